"""Regression of model constants on measurements."""
