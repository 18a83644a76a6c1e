"""The released name of the tiled kind."""

TILED = "toroid"
"""How texture.json, `info` and the operators spell it. Everywhere else it is called tiled."""
