"""Capturing a collection, in a Blender of its own. It changes the open file freely."""
