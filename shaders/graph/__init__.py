"""The graph in which every shader is written. It knows nothing of Blender, or of any other target."""
