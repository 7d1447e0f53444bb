"""The calculation: plain functions on frozen dataclasses, with no Django and no clock.

`planning` decides what an invoice covers: its days, readings and provisional volumes.
`pricing` turns a plan into lines and gives the position from which the next plan starts.
`replay` does both again for billed days, keeping what still fits, for a correction.
"""
