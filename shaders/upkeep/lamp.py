"""The lamps that a material follows, read through drivers that Blender runs with scripts disabled.

A texture has a group for each of MOST_LAMPS slots. Each scene names the slot's lamp in a custom property,
which Full Copy points at the copy of the lamp. In place of a lamp, a slot may hold the sun in the world.
"""

import secrets
import zlib
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import bpy

from ..backends.drivers import drive
from ..backends.images import trees_in
from ..lighting.sources import AXIS, IS_SUN, IS_WORLD, POSITION, SHAPE, SLOT, STRENGTH, TINT
from .world_light import follow_world, world_sun

# The values that a driver reads from a lamp's `type`.
SUN, SPOT, AREA = 1, 2, 4
_KEY = "dynatile_lamp"

Source: TypeAlias = bpy.types.Object | bpy.types.World


def follows_lamp(tree: bpy.types.NodeTree) -> bool:
    """Whether a material's tree, or a group, has the nodes of `lamp_light`."""
    return any(_lamp_trees(tree))


def lamp_slots(tree: bpy.types.NodeTree) -> int:
    """How many lamps it can follow. A group from release 1.0 has one slot, which cannot hold the world."""
    return len({inner.get(SLOT, 0) for inner in _lamp_trees(tree)})


def lamps_of(tree: bpy.types.NodeTree, scene: bpy.types.Scene) -> list[Source]:
    """What `tree` follows in a scene, less any lamp that has been deleted."""
    slots = {inner.get(SLOT, 0): _held(inner, scene) for inner in reversed(list(_lamp_trees(tree)))}
    return [source for _, source in sorted(slots.items()) if source]


def lamp_of(tree: bpy.types.NodeTree, scene: bpy.types.Scene) -> Source | None:
    """The first of them, whose picture is the Color output."""
    return next(iter(lamps_of(tree, scene)), None)


def is_chosen(tree: bpy.types.NodeTree, scene: bpy.types.Scene) -> bool:
    """Whether the artist chose its lamps in this scene. If not, new lamps fill its empty slots."""
    return any(scene.get(f"{inner.get(_KEY)}_chosen") for inner in _lamp_trees(tree))


def set_lamps(
    tree: bpy.types.NodeTree, scene: bpy.types.Scene, sources: Sequence[Source], chosen: bool = True
) -> None:
    """Make every texture in `tree` follow these lamps, or the sun of this world, in a scene."""
    for inner in _lamp_trees(tree):
        key, slot = _driven(inner), inner.get(SLOT, 0)
        source = sources[slot] if slot < len(sources) else None
        is_world = isinstance(source, bpy.types.World)
        scene[key], scene[f"{key}_world"], scene[f"{key}_chosen"] = (
            None if is_world else source,
            is_world,
            chosen,
        )
    scene.update_tag()
    for inner in trees_in(tree):
        # Blender works out which object a driver reads only when one of its targets is set.
        for curve in inner.animation_data.drivers if inner.animation_data else ():
            for target in (variable.targets[0] for variable in curve.driver.variables[:1]):
                target.data_path = target.data_path
    _mute_empty_slots(tree)


def _mute_empty_slots(tree: bpy.types.NodeTree) -> None:
    filled = {inner.get(SLOT) for inner in _lamp_trees(tree) for s in bpy.data.scenes if _held(inner, s)}
    for node in (node for inner in trees_in(tree) for node in inner.nodes if SLOT in node):
        if node.mute == (node[SLOT] in filled):
            node.mute = not node.mute


def follow_scene(tree: bpy.types.NodeTree, scene: bpy.types.Scene, first: Sequence[Source] = ()) -> None:
    """Follow the scene's world, and unless lamps were chosen, these and then its strongest."""
    if lamp_slots(tree) > 1:
        follow_world(scene)
    before, chosen = lamps_of(tree, scene), is_chosen(tree, scene)
    offered = [] if chosen else [*first, *best_lamps(scene, lamp_slots(tree) > 1)]
    wanted = list(dict.fromkeys([*before, *offered]))[: lamp_slots(tree)]
    keys = [(inner.get(_KEY, ""), inner.get(SLOT, 0)) for inner in _lamp_trees(tree)]
    named = [scene.world if scene.get(f"{key}_world") else scene.get(key, False) for key, _ in keys]
    if named != [wanted[slot] if slot < len(wanted) else None for _, slot in keys]:
        set_lamps(tree, scene, wanted, chosen)


def adopt_lamp(tree: bpy.types.NodeTree, scenes: Sequence[bpy.types.Scene], arrived: bool) -> None:
    """Give a group lamps in each scene that it is new to, and let go of lamps that were deleted.

    A group has `arrived` if it was appended or linked, and was not in the file when that was opened.
    """
    inner = next(_lamp_trees(tree))
    before = None if _KEY in inner else _fixed_lamp(inner)
    for inner in _lamp_trees(tree):
        _driven(inner)
    for scene in (scene for scene in scenes if not scene.library):
        first = [before] if before and scene in before.users_scene else []
        # Append brings the lamp of release 1.0 along unasked, so the scene's own come before it.
        others = [lamp for lamp in best_lamps(scene, False) if lamp != before] if first and arrived else []
        follow_scene(tree, scene, others + first)
    _mute_empty_slots(tree)


def own_lamps(tree: bpy.types.NodeTree) -> None:
    """Give a material its own copy of the groups that hold lamps, where a duplicate shares them."""
    nodes = [node for node in tree.nodes if node.type == "GROUP" and node.node_tree]
    for group in {node.node_tree for node in nodes if follows_lamp(node.node_tree)}:
        users = [node for node in nodes if node.node_tree == group]
        if group.library or group.users - group.use_fake_user > len(users):
            copy = _copied(group, {})
            for node in users:
                node.node_tree = copy


def _copied(
    tree: bpy.types.NodeTree, copies: dict[bpy.types.NodeTree, bpy.types.NodeTree]
) -> bpy.types.NodeTree:
    """A group with lamps of its own, which are at first the same. What depends on no lamp stays shared."""
    if tree not in copies:
        inside = (node for inner in trees_in(tree) for node in inner.nodes)
        if not (follows_lamp(tree) or any(SLOT in node for node in inside)):
            return tree
        copy = copies[tree] = tree.copy()
        for node in (node for node in copy.nodes if node.type == "GROUP" and node.node_tree):
            node.node_tree = _copied(node.node_tree, copies)
        if _KEY in copy:
            old, new = copy.pop(_KEY), _driven(copy)
            for scene in (scene for scene in bpy.data.scenes if not scene.library):
                for ending in (ending for ending in ("", "_world", "_chosen") if old + ending in scene):
                    scene[new + ending] = scene[old + ending]
    return copies[tree]


def _held(inner: bpy.types.NodeTree, scene: bpy.types.Scene) -> Source | None:
    if _KEY in inner and scene.get(f"{inner[_KEY]}_world"):
        return scene.world if world_sun(scene) else None
    lamp = scene.get(inner[_KEY]) if _KEY in inner else _fixed_lamp(inner)
    return lamp if lamp and scene in lamp.users_scene else None


def _driven(inner: bpy.types.NodeTree) -> str:
    """Drive a Lamp group from a property of whichever scene shows it, and give that property's name."""
    if _KEY in inner:
        return inner[_KEY]
    # A linked group is changed anew each time that it is loaded, and must then get the same name.
    token = f"{zlib.crc32(inner.name_full.encode()):08x}" if inner.library else secrets.token_hex(4)
    key = inner[_KEY] = f"{_KEY}_{token}"
    inner.animation_data_clear()

    def read(socket: bpy.types.NodeSocket, expression: str, **paths: str) -> None:
        drive(socket, expression, **{name: f'["{key}"].{path}' for name, path in paths.items()})

    nodes = inner.nodes
    read(nodes[IS_SUN].outputs[0], f"value == {SUN}", value="data.type")
    # Blender indexes a matrix by column here: 2 is the local Z axis and 3 the position.
    for name, column in ((AXIS, 2), (POSITION, 3)):
        for row, socket in enumerate(nodes[name].inputs):
            read(socket, "value", value=f"matrix_world[{column}][{row}]")
    if SLOT not in inner:
        return key
    drive(nodes[IS_WORLD].outputs[0], "value", value=f'["{key}_world"]')
    amounts = {"energy": "data.energy", "stops": "data.exposure", "hidden": "hide_render"}
    read(nodes[STRENGTH].outputs[0], "energy * pow(2, stops) * (1 - hidden)", **amounts)
    for number, socket in enumerate(nodes[TINT].inputs):
        tints = {"own": f"data.color[{number}]", "heat": f"data.temperature_color[{number}]"}
        read(socket, "own * (heat if hot else 1)", hot="data.use_temperature", **tints)
    # The cosines between which a spot's edge fades, and whether it is an area.
    cone = {"kind": "data.type", "size": "data.spot_size", "soft": "data.spot_blend"}
    outer, inside, is_area = nodes[SHAPE].inputs
    read(outer, f"cos(size / 2) if kind == {SPOT} else -3", **cone)
    read(inside, f"cos(size / 2) * (1 - soft) + soft + 0.0001 if kind == {SPOT} else -2", **cone)
    read(is_area, f"kind == {AREA}", kind="data.type")
    return key


def _fixed_lamp(inner: bpy.types.NodeTree) -> bpy.types.Object | None:
    """The lamp of a group from release 1.0, whose drivers name it themselves."""
    curves = inner.animation_data.drivers if inner.animation_data else ()
    return next((variable.targets[0].id for curve in curves for variable in curve.driver.variables), None)


def best_lamps(scene: bpy.types.Scene, world: bool = True) -> list[Source]:
    """Suns and then other lamps, each by strength, and last the hidden ones. The world's sun is a sun."""
    lamps = [item for item in scene.objects if item.type == "LIGHT"]
    ranks = {
        lamp: (not lamp.hide_render, lamp.data.type == "SUN", lamp.data.energy)
        for lamp in lamps
        if not all(collection.hide_render for collection in lamp.users_collection)
    }
    if world and (strength := world_sun(scene)):
        ranks[scene.world] = (True, True, strength)
    return sorted(ranks, key=ranks.__getitem__, reverse=True)


def _lamp_trees(tree: bpy.types.NodeTree) -> Iterator[bpy.types.NodeTree]:
    return (inner for inner in trees_in(tree) if all(n in inner.nodes for n in (AXIS, POSITION, IS_SUN)))
