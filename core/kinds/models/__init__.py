"""Compact models: endless motion from a mean image, a few basis images and a table of their weights."""
