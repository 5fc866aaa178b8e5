"""Adiabatic pyrolysis of natural gas. Arrays in, arrays out, SI."""
