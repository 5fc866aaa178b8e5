"""Adsorption equilibria and their measurement. Arrays in, arrays out, SI."""
