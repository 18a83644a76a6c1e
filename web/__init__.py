"""The endless material outside Blender: GLSL from the expressions that build its nodes, and a page."""
