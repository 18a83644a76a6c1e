"""Keep the OpenEXR wheel from being called in Blender's own process; `core.media.plain_exr` says why.

Footage is read only by the worker, so a texture's stored files are all that is left to handle here.
"""

import bpy

from ..core import stored_image
from ..core.media import exr, plain_exr

_STAND_INS = {
    (exr, "encode"): plain_exr.encode,
    (exr, "decode_raw"): plain_exr.decode,
    (stored_image, "_exr_size"): plain_exr.size,
}
_ORIGINALS = {place: getattr(*place) for place in _STAND_INS}


def register() -> None:
    # As a Python module, bpy has no program and keeps its symbols to itself.
    if bpy.app.binary_path:
        for place, function in _STAND_INS.items():
            setattr(*place, function)


def unregister() -> None:
    for place, function in _ORIGINALS.items():
        setattr(*place, function)
