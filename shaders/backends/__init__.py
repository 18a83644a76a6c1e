"""What turns a graph into Blender's nodes, into GLSL or into arrays."""
