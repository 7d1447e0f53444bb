"""Meters, readings, faults and alerts."""
