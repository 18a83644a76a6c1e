"""Editing: mix textures, place patches and vary them over time (Richtr 2018, chapter 4)."""
