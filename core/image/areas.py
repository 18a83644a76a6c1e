"""The two ways to name a rectangle of a picture."""

Box = tuple[int, int, int, int]
"""x, y, width and height, as `--crop` takes them."""

Slices = tuple[slice, slice]
"""Rows and columns, to index an array with."""
