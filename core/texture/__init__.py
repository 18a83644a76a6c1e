"""The Texture, the atlas and the basis: what is stored, and how it is drawn."""
