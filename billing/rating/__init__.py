"""The calculation: plain functions on frozen dataclasses, with no Django and no clock.

`planning` decides what an invoice covers: its days, readings and provisional volumes.
`pricing` turns a plan into lines and gives the position from which the next plan starts.
A correction prices the same plans again with today's facts.
"""
