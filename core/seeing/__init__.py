"""See the materials in a clip, and decide which to tile and how."""
