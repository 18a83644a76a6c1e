"""Image datablocks for a texture. All hold plain data: the shader, not Blender, undoes the sRGB curve."""

import os
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

import bpy
import numpy as np

from ..graph.terms import Image
from ..graph.udim import FIRST_TILE


def new_image(source: Image) -> bpy.types.Image:
    """The datablock of a graph's image. A table is packed."""
    if source.tiles:
        return _tiled_image(source.tiles, source.name)
    if source.values is None:
        return file_image(source.files[0], source.name, source.fps is not None)
    image = bpy.data.images.new(source.name, 1, 1)
    set_table(image, source.values / np.float32(255) if source.precise else source.values)
    return image


def file_image(path: Path, name: str, sequence: bool = False) -> bpy.types.Image:
    """An image that stays a file until it is packed. For a sequence, `path` is its first file."""
    image = bpy.data.images.new(name, 1, 1)
    image.source = "SEQUENCE" if sequence else "FILE"
    image.filepath = str(path)
    return as_data(image)


def _tiled_image(tiles: Mapping[int, np.ndarray], name: str) -> bpy.types.Image:
    """A packed UDIM image. Blender packs tiles only from files."""
    from ...core.media import write_raw

    first = tiles[FIRST_TILE]
    suffix = ".png" if first.dtype == np.uint8 else ".exr"
    with TemporaryDirectory() as folder:
        for number, tile in tiles.items():
            write_raw(Path(folder, f"{number}{suffix}"), np.ascontiguousarray(tile))
        image = bpy.data.images.load(str(Path(folder, f"{FIRST_TILE}{suffix}")))
        image.name, image.source = name, "TILED"
        image.filepath_raw = str(Path(folder, f"<UDIM>{suffix}"))
        for number in tiles.keys() - {tile.number for tile in image.tiles}:
            image.tiles.new(number)
        image.pack()
    path = unpacked_path(name, b"".join(tile.tobytes() for tile in tiles.values()), f".<UDIM>{suffix}")
    image.filepath_raw = path
    for packed in image.packed_files:
        packed.filepath = path.replace("<UDIM>", str(packed.tile_number))
    as_data(image).use_half_precision = False
    return image


def set_table(image: bpy.types.Image, values: np.ndarray) -> None:
    """Replace what a table holds."""
    from ...core.media import write_raw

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
    return f"//textures/{bpy.path.clean_name(name)}-{zlib.crc32(data):08x}{ending}"


def table_values(image: bpy.types.Image) -> np.ndarray:
    """What a table holds, also after it has been unpacked."""
    from ...core.media import read_raw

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
