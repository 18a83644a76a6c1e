"""The textures that the user has made: finding them again, and the space that they take."""
