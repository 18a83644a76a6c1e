"""The tiled family: patches, seams and an arrangement (Richtr 2018, chapter 3)."""
