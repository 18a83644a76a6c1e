"""Bring a still picture to life, after Boncu's thesis. docs/contributors/methods.md has the method."""
