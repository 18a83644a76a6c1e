"""The footage that an operator reads: a file, or a Movie Clip or image that is already in the .blend."""

from __future__ import annotations

import json
import shutil
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
import numpy as np

from ....core.base.errors import DynatileError
from ..options.properties import path_property
from ..scene.places import absolute
from .job import Job

if TYPE_CHECKING:
    from ....core.media.timeline import Timeline

VIDEO_SUFFIXES = ".mp4;.m4v;.mov;.avi;.mkv;.webm;.mpg;.mpeg;.mts;.m2ts;.mxf;.ogv;.wmv;.flv;.gif"
PICTURE_SUFFIXES = ".png;.jpg;.jpeg;.tif;.tiff;.exr;.webp;.heic;.heif;.avif"


def _hidden(description: str) -> Any:
    return bpy.props.StringProperty(description=description, options={"HIDDEN", "SKIP_SAVE"})


SOURCE = {
    "filepath": path_property("A video, a picture, or any frame of an image sequence"),
    "clip": _hidden("The name of a Movie Clip in this file, in place of a path"),
    "image": _hidden("The name of an image in this file, in place of a path"),
    **{
        f"filter_{kind}": bpy.props.BoolProperty(default=True, options={"HIDDEN"})
        for kind in ("movie", "image", "folder")
    },
}
"""The properties that `source_path` reads from its operator."""


def source_name(operator: Any) -> str:
    """What the artist calls the footage. Empty if none is chosen."""
    return operator.clip or operator.image or Path(operator.filepath.removeprefix("//")).name


def source_path(operator: Any) -> Path:
    """A file that holds the footage."""
    if not source_name(operator):
        raise DynatileError("No footage is chosen. Give a video, a picture or a frame of a sequence.")
    if not (operator.clip or operator.image):
        return absolute(operator.filepath)
    block = (bpy.data.movieclips if operator.clip else bpy.data.images).get(source_name(operator))
    if block is None:
        raise DynatileError(f"{source_name(operator)}: is not in this file. Check the name.")
    if block.source in ("MOVIE", "SEQUENCE"):
        return Path(bpy.path.abspath(block.filepath, library=block.library))
    return image_file(block)


def source_frame(operator: Any, index: int) -> np.ndarray:
    """One frame of the footage. The worker reads it: Blender's own FFmpeg and OpenEXR can clash with ours."""
    from ....core.media import read_image

    with tempfile.TemporaryDirectory() as folder:
        words = ["prepare", source_path(operator), f"--trim={index}:{index + 1}"]
        return read_image(Job("Reading the footage", words, Path(folder, "frame.png")).result())


def source_timeline(source: Path) -> Timeline:
    """The size and the frames of footage, which the worker reads for the same reason."""
    from ....core.media.timeline import Timeline

    with tempfile.TemporaryDirectory() as folder:
        written = Job("Reading the footage", ["timeline", source], Path(folder, "timeline.json")).result()
        return Timeline(**json.loads(written.read_bytes()))


def image_file(image: bpy.types.Image) -> Path:
    """A temporary copy of a still as it is now, even if packed or just painted.

    It is alone in its folder, so that a number in its name does not make it a frame of a sequence.
    """
    folder = Path(tempfile.mkdtemp(prefix="dynatile-", dir=bpy.app.tempdir or None))
    original = Path(bpy.path.abspath(image.filepath, library=image.library))
    if image.source == "FILE" and not image.is_dirty:
        copy = folder / (original.name or "image.png")
        if image.packed_file:
            copy.write_bytes(image.packed_file.data)
            return copy
        if original.is_file():
            return Path(shutil.copyfile(original, copy))
    width, height = image.size
    if not width:
        raise DynatileError(f"{image.name}: has no pixels. Use File > External Data > Find Missing Files.")
    # Saving the image itself would mark its painting as saved.
    twin = bpy.data.images.new(
        "copy", width, height, alpha=image.depth in (32, 128), float_buffer=image.is_float
    )
    try:
        pixels = memoryview(bytearray(16 * width * height)).cast("f")
        image.pixels.foreach_get(pixels)
        twin.pixels.foreach_set(pixels)
        twin.file_format = "OPEN_EXR" if image.is_float else "PNG"
        copy = folder / (bpy.path.clean_name(image.name) + (".exr" if image.is_float else ".png"))
        twin.save(filepath=str(copy))
    finally:
        bpy.data.images.remove(twin)
    return copy
