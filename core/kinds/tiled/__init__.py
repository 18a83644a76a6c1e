"""The tiled texture of one clip."""
