"""What a node group remembers of its texture, so that the panel needs no files."""

from __future__ import annotations

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
import numpy as np

from ...core.texture.record import RECORD
from ..backends.images import file_image, images_in, trees_in
from ..backends.literals import fix_numbers
from .group import build_group, is_dynatile
from .limits import limit_in_force, protect_tables
from .mipmaps import read_at_full_size

if TYPE_CHECKING:
    from ...core.texture.texture import Texture

_KEY, _FILES = "dynatile_facts", "dynatile_files"


def recorded_group(
    texture: Texture, picture: np.ndarray | None = None, flows: bool = False
) -> bpy.types.NodeTree:
    """A texture's group, with its facts and this thumbnail, and with relative paths where they can be."""
    tree = build_group(texture, flows)
    read_at_full_size(tree)
    fix_numbers(tree)
    protect_tables(tree, limit_in_force(bpy.context.scene))
    described = texture.describe()
    update_facts(
        tree,
        **{
            name: getattr(texture, name)
            for name in ("size", "unit", "frames", "fps", "axes", "alpha", "loops", "channels")
        },
        **{
            name: described[name]
            for name in ("memory", "layout", "patches", "parts", "depth", "flow", "water")
            if name in described
        },
        **texture.about,
    )
    update_facts(tree, folder=str(texture.folder))
    if picture is not None:
        set_thumbnail(tree, picture)
    if _FILES not in tree:
        _name_every_file(tree)
    for image in all_images(tree):
        if bpy.data.filepath and not image.packed_file:
            with suppress(ValueError):  # on another drive
                image.filepath_raw = bpy.path.relpath(image.filepath_raw, start=_real_home())
    return tree


def _name_every_file(tree: bpy.types.NodeTree) -> None:
    """Give each later file of a sequence a hidden image, which is never loaded.

    Blender lists only a sequence's first file, and Blender Asset Tracer 2 sends a farm only what is listed.
    """
    firsts = [Path(image.filepath_raw) for image in images_in(tree) if image.source == "SEQUENCE"]
    files = {
        path.name: file_image(path, f".{tree.name} {path.stem}")
        for first in firsts
        for path in first.parent.glob(f"{first.stem.rstrip('0123456789')}[0-9]*{first.suffix}")
        if path != first
    }
    if files:
        tree[_FILES] = files


def all_images(tree: bpy.types.NodeTree) -> list[bpy.types.Image]:
    """The images that a group reads, and those that only name its files."""
    return [*images_in(tree), *filter(None, tree.get(_FILES, {}).values())]


def _real_home() -> str:
    # A texture's folder has its links followed, so the .blend's must too.
    return os.path.realpath(os.path.dirname(bpy.data.filepath))


def facts(tree: bpy.types.NodeTree) -> dict[str, Any]:
    """The texture's kind, and what else is recorded: size, frames, fps, axes, memory and its `about`."""
    return json.loads(tree.get(_KEY, "{}")) | {"kind": tree["dynatile"]["kind"]}


def update_facts(tree: bpy.types.NodeTree, **more: Any) -> None:
    """Record more plain JSON values."""
    tree[_KEY] = json.dumps(facts(tree) | more)


def texture_folder(tree: bpy.types.NodeTree) -> Path | None:
    """Where a group's texture is stored. Its images know best: Blender keeps their paths up to date."""
    paths = (bpy.path.abspath(image.filepath_raw, library=image.library) for image in images_in(tree))
    folders = [*map(os.path.dirname, paths), facts(tree).get("folder")]
    return next((Path(os.path.abspath(f)) for f in folders if f and Path(f, RECORD).is_file()), None)


def texture_groups() -> list[bpy.types.NodeTree]:
    """The node group of every texture in the file."""
    return [tree for tree in bpy.data.node_groups if is_dynatile(tree)]


def discard_group(tree: bpy.types.NodeTree) -> None:
    """Remove a group that nothing uses, with the sub-groups and images that only it used."""
    blocks = [*trees_in(tree), *all_images(tree)]
    while unused := [block for block in blocks if not block.users and not block.library]:
        blocks = [block for block in blocks if block not in unused]
        bpy.data.batch_remove(unused)


def thumbnail(block: Any) -> np.ndarray | None:
    """A datablock's preview, as sRGB floats [row, column, RGBA], top row first."""
    from ...core.image.colour import to_float

    if not block.preview or not all(block.preview.image_size):
        return None
    width, height = block.preview.image_size
    packed = np.empty(width * height, np.int32)
    block.preview.image_pixels.foreach_get(packed)
    pixels = to_float(packed.view(np.uint8).reshape(height, width, 4)[::-1].copy())
    pixels[..., :3] = (pixels[..., :3] / pixels[..., 3:].clip(1e-6)).clip(0, 1)
    return pixels


def tone(tree: bpy.types.NodeTree) -> tuple[float, float]:
    """The mean and the standard deviation of a texture's lightness, by its thumbnail."""
    from ...core.image.colour import lightness

    pixels = thumbnail(tree)
    if pixels is None or not pixels[..., 3].any():
        return 0.5, 0.15
    light = lightness(pixels)[pixels[..., 3] > 0]
    return round(float(light.mean()), 3), round(max(float(light.std()), 0.01), 3)


def set_thumbnail(block: Any, picture: np.ndarray) -> None:
    """Undo `thumbnail`. Blender draws a preview as premultiplied."""
    import cv2

    picture = np.dstack([picture[..., :3] * picture[..., 3:], picture[..., 3]])
    preview = block.preview_ensure()
    for name, shown in (
        ("image", picture),
        ("icon", cv2.resize(picture, (32, 32), interpolation=cv2.INTER_AREA)),
    ):
        setattr(preview, f"{name}_size", shown.shape[1::-1])
        packed = np.rint(shown[::-1].clip(0, 1) * 255).astype(np.uint8, order="C").view(np.int32)
        getattr(preview, f"{name}_pixels").foreach_set(packed.ravel())
