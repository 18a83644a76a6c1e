"""Baking, in a Blender of its own. It changes the open file freely, so never run it on the artist's."""
