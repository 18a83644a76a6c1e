"""Loops, patches, seams and arrangements."""
