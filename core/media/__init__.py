"""The one reader and writer of pictures and clips. docs/formats.md lists what they accept."""

from typing import TYPE_CHECKING

from ..base.lazy import on_demand

if TYPE_CHECKING:
    from .image import decode_image, read_image, read_linear, read_raw, write_image, write_raw
    from .reader import read_clip
    from .writer import check_clip_output, write_clip
else:
    __getattr__ = on_demand(
        __name__,
        {
            "decode_image": "image",
            "read_image": "image",
            "read_linear": "image",
            "read_raw": "image",
            "write_image": "image",
            "write_raw": "image",
            "read_clip": "reader",
            "check_clip_output": "writer",
            "write_clip": "writer",
        },
    )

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
