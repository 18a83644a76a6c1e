"""Measures of how alike two clips are."""

from .criterion import Comparison, compare

__all__ = ["Comparison", "compare"]
