"""A looping tile and its maps, for programs that cannot run the material."""
