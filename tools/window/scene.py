"""The session's footage, objects and materials."""

import sys
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from .hands import in_editor, ours

FOLDER = Path(sys.argv[-1])


def sample(name: str) -> str:
    return str(ours("assets").sample_path(name))


def small(name: str) -> str:
    """A short, small copy of a sample, which is quick to analyse. It is 144 by 108 pixels."""
    path = FOLDER / f"small_{name}.mov"
    if not path.exists():
        words = ["prepare", sample(name), "--scale=0.25", "--trim=0:40"]
        ours("operators.base.worker.job").Job("Scaling", words, path).result()
    return str(path)


def two_materials() -> str:
    """The first frame of a sequence of water above grass. It is 288 by 216 pixels."""
    for name in ("water", "grass"):
        words = ["prepare", sample(name), "--scale=0.5", "--trim=0:30", "--crop=0,0,576,216"]
        ours("operators.base.worker.job").Job("Scaling", words, FOLDER / name).result()
    (FOLDER / "bank").mkdir()
    media = ours("core.media")
    for path in sorted((FOLDER / "water").glob("*.png")):
        halves = [media.read_image(FOLDER / name / path.name) for name in ("water", "grass")]
        media.write_raw(FOLDER / "bank" / path.name, np.vstack(halves))
    return str(min((FOLDER / "bank").iterdir()))


def select(*names: str) -> None:
    """Select only these objects, with the last one active."""
    for item in bpy.context.scene.objects:
        item.select_set(item.name in names)
    bpy.context.view_layer.objects.active = bpy.data.objects[names[-1]] if names else None


def add_plane(name: str, x: float = 0, size: float = 2) -> None:
    with in_editor():
        bpy.ops.mesh.primitive_plane_add(size=size, location=(x, 0, 0))
    active().name = name


def active() -> Any:
    return bpy.context.view_layer.objects.active


def material() -> Any:
    return active().active_material


def node() -> Any:
    return ours("shaders.materials.material").group_node(material())


def facts() -> dict[str, Any]:
    return ours("shaders.upkeep.record").facts(node().node_tree)


def stored() -> list[str]:
    """The folders among the open file's textures."""
    return sorted(path.name for path in ours("operators.base.scene.places").textures_folder().iterdir())
