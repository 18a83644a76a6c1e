"""The direction to a lamp, through drivers that Blender runs with scripts disabled.

Each scene names its own lamp in a custom property, which Full Copy points at the copy of the lamp.
"""

import secrets
import zlib
from collections.abc import Iterator, Sequence

import bpy

from .graph import Graph, Outputs, Value
from .images import trees_in

AXIS, POSITION, IS_SUN = "Lamp Axis", "Lamp Position", "Lamp Is Sun"
# The value that a driver reads from a sun's `type`.
SUN = 1
_KEY = "dynatile_lamp"


def towards_lamp(graph: Graph) -> Value:
    """The unit vector from the shading point to the lamp, in world space; zero while there is no lamp."""

    def build(inner: Graph) -> Outputs:
        axis, position = (inner.one("ShaderNodeCombineXYZ", name=n, label=n) for n in (AXIS, POSITION))
        is_sun = inner.one("ShaderNodeValue", name=IS_SUN, label=IS_SUN)
        local = position - inner.node("ShaderNodeNewGeometry")["Position"]
        present = axis.dot(axis).op("GREATER_THAN", 1e-20)
        return {"direction": axis.mad(is_sun, local * (1 - is_sun)).op("NORMALIZE") * present}

    return graph.call("Lamp", build)["direction"]


def follows_lamp(tree: bpy.types.NodeTree) -> bool:
    """Whether a material's tree, or a group, has the nodes of `towards_lamp`."""
    return any(_lamp_trees(tree))


def set_lamp(tree: bpy.types.NodeTree, lamp: bpy.types.Object | None) -> None:
    """Make every texture in `tree` follow `lamp` in the present scene, or in the lamp's own; or none."""
    here = bpy.context.scene
    for inner in _lamp_trees(tree):
        key = _driven(inner)
        for scene in [here] if not lamp or here in lamp.users_scene else lamp.users_scene:
            _name_lamp(scene, key, lamp)


def lamp_of(tree: bpy.types.NodeTree, scene: bpy.types.Scene) -> bpy.types.Object | None:
    """The lamp that `tree` follows in a scene; None if it has none, or that one has been deleted."""
    for inner in _lamp_trees(tree):
        lamp = scene.get(inner[_KEY]) if _KEY in inner else _fixed_lamp(inner)
        return lamp if lamp and scene in lamp.users_scene else None
    return None


def adopt_lamp(tree: bpy.types.NodeTree, scenes: Sequence[bpy.types.Scene], arrived: bool) -> None:
    """Give a group a lamp in each scene that it is new to, and let go of lamps that were deleted.

    A group has `arrived` if it was appended or linked, and was not in the file when that was opened.
    """
    for inner in _lamp_trees(tree):
        before = None if _KEY in inner else _fixed_lamp(inner)
        key = _driven(inner)
        for scene in (scene for scene in scenes if not scene.library):
            if key in scene:
                if scene[key] and scene not in scene[key].users_scene:
                    _name_lamp(scene, key, None)
            elif lamp := _successor(before, scene, arrived):
                _name_lamp(scene, key, lamp)


def _successor(
    before: bpy.types.Object | None, scene: bpy.types.Scene, arrived: bool
) -> bpy.types.Object | None:
    """The lamp for a group that followed `before`. Append brings that one along unasked."""
    if before and scene in before.users_scene:
        return (best_lamp(scene, but=before) if arrived else None) or before
    return best_lamp(scene)


def _name_lamp(scene: bpy.types.Scene, key: str, lamp: bpy.types.Object | None) -> None:
    scene[key] = lamp
    scene.update_tag()
    # Blender works out which object a driver reads only when one of its targets is set.
    for tree in bpy.data.node_groups:
        for curve in tree.animation_data.drivers if tree.get(_KEY) == key and tree.animation_data else ():
            target = curve.driver.variables[0].targets[0]
            target.data_path = target.data_path


def _driven(inner: bpy.types.NodeTree) -> str:
    """Drive a Lamp group from a property of whichever scene shows it, and give that property's name."""
    if _KEY in inner:
        return inner[_KEY]
    # A linked group is changed anew each time that it is loaded, and must then get the same name.
    token = f"{zlib.crc32(inner.name_full.encode()):08x}" if inner.library else secrets.token_hex(4)
    key = inner[_KEY] = f"{_KEY}_{token}"
    inner.animation_data_clear()
    # Blender indexes a matrix by column here: 2 is the local Z axis and 3 the position.
    sources = [(inner.nodes[IS_SUN].outputs[0], "data.type", f"value == {SUN}")] + [
        (socket, f"matrix_world[{column}][{row}]", "value")
        for name, column in ((AXIS, 2), (POSITION, 3))
        for row, socket in enumerate(inner.nodes[name].inputs)
    ]
    for socket, path, expression in sources:
        socket.default_value = 0
        driver = socket.driver_add("default_value").driver
        variable = driver.variables.new()
        variable.name, variable.type = "value", "CONTEXT_PROP"
        target = variable.targets[0]
        target.context_property, target.data_path = "ACTIVE_SCENE", f'["{key}"].{path}'
        target.use_fallback_value = True
        driver.expression = expression
        assert driver.is_simple_expression, expression
    return key


def _fixed_lamp(inner: bpy.types.NodeTree) -> bpy.types.Object | None:
    """The lamp of a group from release 1.0, whose drivers name it themselves."""
    curves = inner.animation_data.drivers if inner.animation_data else ()
    return next((variable.targets[0].id for curve in curves for variable in curve.driver.variables), None)


def best_lamp(scene: bpy.types.Scene, but: bpy.types.Object | None = None) -> bpy.types.Object | None:
    """The strongest sun that renders, or else the strongest other lamp."""
    lamps = [item for item in scene.objects if item.type == "LIGHT" and not item.hide_render and item != but]
    return max(lamps, key=lambda lamp: (lamp.data.type == "SUN", lamp.data.energy), default=None)


def _lamp_trees(tree: bpy.types.NodeTree) -> Iterator[bpy.types.NodeTree]:
    return (inner for inner in trees_in(tree) if all(n in inner.nodes for n in (AXIS, POSITION, IS_SUN)))
