"""Rigs: objects whose Geometry Nodes make a sea, a river or a fire of a material. All are stock Blender."""
