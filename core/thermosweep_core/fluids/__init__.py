"""Equations of state and the solvers written on them. Arrays in, arrays out, SI."""
