"""Warn when a tiled texture is likely to disappoint, and say what to try."""

from .texture import ToroidTexture


def warn_if_poor(texture: ToroidTexture) -> None:
    """Report each fault found."""
