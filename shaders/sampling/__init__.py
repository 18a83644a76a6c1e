"""Reading a texture at a point and a time: atlases, cells, seams, decks and colour."""
