"""What a material puts around a texture: its mapping, its grading and its preset."""
