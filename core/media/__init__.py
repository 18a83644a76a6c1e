"""The one reader and writer of pictures and clips. docs/formats.md lists what they accept."""

from .image import decode_image, read_image, read_linear, read_raw, write_image, write_raw
from .reader import read_clip
from .writer import check_clip_output, write_clip

__all__ = [
    "check_clip_output",
    "decode_image",
    "read_clip",
    "read_image",
    "read_linear",
    "read_raw",
    "write_clip",
    "write_image",
    "write_raw",
]
