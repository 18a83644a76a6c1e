"""The nodes of each kind of texture. Nothing is imported here, so the tiled kind loads without Blender."""
