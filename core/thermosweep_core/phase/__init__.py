"""Saturation of pure fluids and splitting of binary liquids. Arrays in, arrays out, SI."""
