"""Put baked materials on objects, and take them off again."""

from collections.abc import Sequence

import bpy
import numpy as np

from ....core.base.errors import DynatileError
from ....shaders.backends.drivers import drive_by_time
from ....shaders.materials.baked import BAKE_UVS, discard_baked, live_material
from .targets import selected_objects

# On an object: the slots that were the mesh's, and were made its own so that its twins stay live.
_RELINKED = "dynatile_relinked"


def targets(context: bpy.types.Context) -> list[bpy.types.Object]:
    """The selected objects, or else the one whose panel is in view."""
    shown = getattr(context, "object", None)
    return selected_objects(context) or [item for item in [shown] if item and not item.library]


def is_baked(item: bpy.types.Object) -> bool:
    return any(live_material(slot.material) for slot in item.material_slots)


def check_uvs(items: Sequence[bpy.types.Object], uvs: np.ndarray) -> None:
    for item in items:
        if len(item.data.loops) != len(uvs):
            raise DynatileError(f"{item.name}: its mesh was changed while it was baked. Bake it again.")


def add_uvs(items: Sequence[bpy.types.Object], uvs: np.ndarray) -> None:
    for mesh in {item.data for item in items}:
        layer = mesh.uv_layers.get(BAKE_UVS) or _put_first(mesh.uv_layers)
        layer.uv.foreach_set("vector", uvs.ravel())
        mesh.update()


def _put_first(layers: bpy.types.UVLoopLayers) -> bpy.types.MeshUVLoopLayer:
    """A new layer before the others. An FBX file names no UV map, so its pictures lie on the first."""
    active, rendered = layers.active and layers.active.name, [one.name for one in layers if one.active_render]
    kept = {}
    for layer in layers:
        places, pins = np.empty(2 * len(layer.uv), np.float32), np.empty(len(layer.uv), bool)
        layer.uv.foreach_get("vector", places)
        layer.data.foreach_get("pin_uv", pins)
        kept[layer.name] = places, pins
    for name in kept:
        layers.remove(layers[name])
    layers.new(name=BAKE_UVS)
    for name, (places, pins) in kept.items():
        layer = layers.new(name=name)
        layer.uv.foreach_set("vector", places)
        if pins.any():
            layer.data.foreach_set("pin_uv", pins)
        if name in rendered:
            layer.active_render = True
    if active:
        layers.active = layers[active]
    return layers[BAKE_UVS]


def follow_stretched_time(material: bpy.types.Material, old: int, new: int) -> None:
    """Have a baked range show one picture on each frame, under Time Stretching from `old` to `new`.

    Left alone, EEVEE stretches an image sequence and Cycles does not. Both stretch a driver.
    """
    for user in [node.image_user for node in material.node_tree.nodes if node.type == "TEX_IMAGE"]:
        first, count = user.frame_start, user.frame_duration
        # A cyclic run of one frame is always the first picture, and the offset is added after that wrap.
        user.frame_duration = 1
        since = f"floor(frame * {new} / {old} + 0.5) - {first}"
        drive_by_time(user, "frame_offset", f"fmod(fmod({since}, {count}) + {count}, {count})")


def put_on(items: Sequence[bpy.types.Object], slots: Sequence[int], material: bpy.types.Material) -> None:
    """Give objects of one mesh a baked material. Others of that mesh keep what they have."""
    data, before = items[0].data, {item.material_slots[index].material for item in items for index in slots}
    shared = data.users - data.use_fake_user > len(items) or data.library or data.override_library
    for item in items:
        for index in slots:
            slot = item.material_slots[index]
            if shared and slot.link == "DATA":
                item[_RELINKED], slot.link = [*item.get(_RELINKED, ()), index], "OBJECT"
            slot.material = material
    for old in filter(live_material, before):
        discard_baked(old)


def take_off(item: bpy.types.Object) -> None:
    """Give an object its live materials again, and remove the UV map that its bake added."""
    before = {slot.material for slot in item.material_slots}
    for index, slot in enumerate(item.material_slots):
        if not (live := live_material(slot.material)):
            continue
        if slot.link == "DATA" and (item.data.library or item.data.override_library):
            slot.link = "OBJECT"
        slot.material = live
        if index in item.get(_RELINKED, ()) and item.data.materials[index] == live:
            slot.material, slot.link = None, "DATA"
    item.pop(_RELINKED, None)
    for old in filter(live_material, before):
        discard_baked(old)
    layer = item.data.uv_layers.get(BAKE_UVS) if item.type == "MESH" and not item.data.library else None
    if layer and not any(is_baked(other) for other in bpy.data.objects if other.data == item.data):
        item.data.uv_layers.remove(layer)
