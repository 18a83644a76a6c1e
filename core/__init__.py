"""Analysis and synthesis. Nothing here imports bpy."""
