"""What a new material is shown on when nothing is selected: a rig, a level plane, or an upright card."""

import math
from collections.abc import Callable
from typing import Any

import bpy
import numpy as np
from mathutils import Vector

from ....core.base.kinds import TILED
from ....shaders.materials.material import PRESET, group_node
from ....shaders.materials.roles import with_role
from ....shaders.upkeep.record import facts, thumbnail
from .geometry import uv_aspect

# A card's shorter side in metres, and the least and the most that its longer side is of that.
SIDE, LENGTHS = 2.0, (1.5, 3.0)
# Flames have no top of their own if more than this share of the frame's top edge is lit.
LIT_TOP = 0.1
# The side of a field in metres. Water that keeps this share of its filmed colour shows a bed, and is no sea.
FIELD, SHALLOW = 30.0, 0.5
_CARD = "dynatile_card"


def stands_upright(known: dict[str, Any], preset: str) -> bool:
    """Whether a texture with these facts belongs on a card."""
    rises = known.get("subject") in ("fire", "smoke", "waterfall") or preset in ("FIRE", "SMOKE")
    return rises or known.get("axes") == "yt"


def fitting_rig(context: bpy.types.Context, texture: Any, preset: str) -> Callable[..., object] | None:
    """The operator that stands a texture in the scene as what it shows, if there is one."""
    subject = texture.about.get("subject", "") if preset == "AUTO" else preset.lower()
    if context.mode != "OBJECT" or texture.kind != TILED or texture.atlas.layout.sequence:
        return None
    if subject == "water":
        deep = texture.axes == "xyt" and texture.water and texture.water.kept < SHALLOW
        return bpy.ops.dynatile.add_sea if deep else None
    return {"fire": bpy.ops.dynatile.add_fire, "smoke": bpy.ops.dynatile.add_smoke}.get(subject)


def add_plane(context: bpy.types.Context, field: bool = False) -> bpy.types.Object:
    """A level square at the 3D cursor."""
    half = (FIELD if field else SIDE) / 2
    return _add_quad(context, "Field" if field else "Plane", (-half, half), (-half, half))


def add_card(context: bpy.types.Context, known: dict[str, Any], preset: str) -> bpy.types.Object:
    """A card that stands on the 3D cursor and faces the view. It is long in the direction that tiles."""
    (width, height), axes = known["size"], known["axes"]
    if axes == "t":
        shape = width / height
    elif axes == "xt" or (axes == "xyt" and preset == "FIRE"):
        shape = float(np.clip(1.5 * width / height, *LENGTHS))
    else:
        shape = 1 / float(np.clip(1.5 * height / width, *LENGTHS))
    half = SIDE * max(shape, 1) / 2
    card = _add_quad(context, "Card", (-half, half), (0, 2 * half / shape))
    card.data[_CARD] = True
    view = main_view(context)
    right = view.region_3d.view_rotation @ Vector((1, 0, 0)) if view else Vector((1, 0, 0))
    card.rotation_euler = math.pi / 2, 0, math.atan2(right.y, right.x)
    context.view_layer.update()
    return card


def _add_quad(
    context: bpy.types.Context, name: str, x: tuple[float, float], y: tuple[float, float]
) -> bpy.types.Object:
    mesh = bpy.data.meshes.new(name)
    corners = [(x[0], y[0], 0), (x[1], y[0], 0), (x[1], y[1], 0), (x[0], y[1], 0)]
    mesh.from_pydata(corners, [], [(0, 1, 2, 3)])
    mesh.uv_layers.new()
    item = bpy.data.objects.new(name, mesh)
    item.location = context.scene.cursor.location
    context.scene.collection.objects.link(item)
    if context.mode == "OBJECT":
        item.select_set(True)
        context.view_layer.objects.active = item
    return item


def main_view(context: bpy.types.Context) -> Any:
    """The window's largest 3D viewport, if it has one."""
    views = [area for area in context.screen.areas if area.type == "VIEW_3D"] if context.screen else []
    return max(views, key=lambda area: area.width * area.height).spaces.active if views else None


def is_card(item: bpy.types.Object | None) -> bool:
    return bool(item and item.data and _CARD in item.data)


def fitted_aspect(item: bpy.types.Object | None, axes: str) -> float:
    """The `uv_aspect` that a mapping makes up for: a band's on any object, and any texture's on a card."""
    return uv_aspect(item) if axes in ("xt", "yt") or is_card(item) else 1.0


def hide_edges(material: bpy.types.Material) -> None:
    """Let fire and smoke die away before the edges of their card."""
    node, preset = group_node(material), material.get(PRESET)
    assert node
    if preset not in ("FIRE", "SMOKE"):
        return
    controls = with_role(material.node_tree, "preset")[0].inputs
    controls["Soft Edges"].default_value = 0.15 if preset == "FIRE" else 0.5
    if preset == "FIRE" and not _has_top(node.node_tree):
        controls["Taper"].default_value = 1


def _has_top(tree: bpy.types.NodeTree) -> bool:
    pixels = thumbnail(tree)
    if "y" in facts(tree)["axes"] or pixels is None:
        return False
    shown = pixels[..., 3] > 0
    frame = pixels[shown.any(1)][:, shown.any(0)]
    top = frame[: max(1, len(frame) // 16)]
    return not top.size or (top[..., :3].max(2) * top[..., 3] > 0.25).mean() <= LIT_TOP
