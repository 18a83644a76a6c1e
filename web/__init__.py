"""The endless material outside Blender: GLSL from the graph that gives its nodes too, and a page."""
