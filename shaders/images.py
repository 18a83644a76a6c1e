"""Image datablocks for a texture. All hold plain data: the shader, not Blender, undoes the sRGB curve."""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import bpy

_outside = ContextVar("outside Blender", default=False)


@dataclass(frozen=True, eq=False)
class PlainImage:
    """An image of a shader that is built outside Blender: a table's values, or else a file."""

    name: str
    values: np.ndarray | None = None
    path: Path | None = None


@contextmanager
def outside_blender() -> Iterator[None]:
    """Have `file_image` and `table_image` give a `PlainImage`, and leave bpy alone."""
    token = _outside.set(True)
    try:
        yield
    finally:
        _outside.reset(token)


def file_image(path: Path, name: str, sequence: bool = False) -> bpy.types.Image:
    """An image that stays a file until it is packed. For a sequence, `path` is its first file."""
    if _outside.get():
        return PlainImage(name, path=path)
    import bpy

    image = bpy.data.images.new(name, 1, 1)
    image.source = "SEQUENCE" if sequence else "FILE"
    image.filepath = str(path)
    return as_data(image)


def table_image(values: np.ndarray, name: str) -> bpy.types.Image:
    """A packed image of [row, column, RGB(A)], top row first: uint8, or float32 kept at full precision."""
    if _outside.get():
        return PlainImage(name, values)
    import bpy

    image = bpy.data.images.new(name, 1, 1)
    set_table(image, values)
    return image


def set_table(image: bpy.types.Image, values: np.ndarray) -> None:
    """Replace what a `table_image` holds."""
    from ..core.media import write_raw

    suffix = ".png" if values.dtype == np.uint8 else ".exr"
    with TemporaryDirectory() as folder:
        write_raw(Path(folder, "table" + suffix), values)
        data = Path(folder, "table" + suffix).read_bytes()
    image.filepath_raw = unpacked_path(image.name, data, suffix)
    image.pack(data=data, data_len=len(data))
    image.source = "FILE"
    as_data(image).use_half_precision = False
    image.buffers_free()
    image.update_tag()


def unpacked_path(name: str, data: bytes, ending: str) -> str:
    """Where Unpack puts an image. It reuses any file of that name, so the name follows the contents."""
    import bpy

    return f"//textures/{bpy.path.clean_name(name)}-{zlib.crc32(data):08x}{ending}"


def table_values(image: bpy.types.Image) -> np.ndarray:
    """What a `table_image` holds, also after it has been unpacked."""
    from ..core.media import read_raw

    if not image.packed_file:
        return read_raw(file_of(image))
    with TemporaryDirectory() as folder:
        Path(folder, "table").write_bytes(image.packed_file.data)
        return read_raw(Path(folder, "table"))


def is_table(image: bpy.types.Image) -> bool:
    """Whether a texture's image is a lookup table, and not footage."""
    return image.source == "FILE" and not image.use_half_precision


def file_of(image: bpy.types.Image) -> Path:
    """The whole path of an image's file."""
    import bpy

    return Path(os.path.abspath(bpy.path.abspath(image.filepath_raw, library=image.library)))


def as_data(image: bpy.types.Image) -> bpy.types.Image:
    """Have Blender hand over an image's values as they are stored."""
    image.colorspace_settings.is_data = True
    image.alpha_mode = "CHANNEL_PACKED"
    return image


def trees_in(tree: bpy.types.NodeTree) -> list[bpy.types.NodeTree]:
    """`tree` and every group inside it, each once."""

    def walk(parent: bpy.types.NodeTree) -> Iterator[bpy.types.NodeTree]:
        yield parent
        for node in parent.nodes:
            if node.type == "GROUP" and node.node_tree:
                yield from walk(node.node_tree)

    return list(dict.fromkeys(walk(tree)))


def lookups_in(tree: bpy.types.NodeTree) -> list[bpy.types.Node]:
    """Every node that reads an image, in a tree or a group inside it."""
    nodes = (node for inner in trees_in(tree) for node in inner.nodes if node.type == "TEX_IMAGE")
    return [node for node in nodes if node.image]


def images_in(tree: bpy.types.NodeTree) -> list[bpy.types.Image]:
    """Every image that a tree or a group inside it reads, each once."""
    return list(dict.fromkeys(node.image for node in lookups_in(tree)))


def pack_images(tree: bpy.types.NodeTree) -> bool:
    """Pack a tree's images into the .blend. False if one is a sequence, which Blender cannot pack."""
    images = images_in(tree)
    for image in images:
        if image.source == "FILE" and not image.packed_file:
            image.pack()
    return all(image.packed_file for image in images)
