"""Bring a still picture to life, after Boncu's thesis. docs/stills.md describes the method."""
