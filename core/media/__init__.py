"""The one reader and writer of pictures and clips. docs/formats.md lists what they accept."""

from .plain import (
    decode_image,
    read_clip,
    read_image,
    read_linear,
    read_raw,
    write_clip,
    write_image,
    write_raw,
)

__all__ = [
    "decode_image",
    "read_clip",
    "read_image",
    "read_linear",
    "read_raw",
    "write_clip",
    "write_image",
    "write_raw",
]
