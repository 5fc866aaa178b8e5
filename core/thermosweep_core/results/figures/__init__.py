"""Figures of a study's rows. They need only its layout, so no model need be installed.

`view.choose` decides what to show, `slices` reads a bounded part of the rows, and
`drawing.draw` makes the figure.
"""
