"""The direction to a lamp, through drivers that Blender runs with scripts disabled."""

from collections.abc import Iterator

import bpy

from .graph import Graph, Outputs, Value
from .images import trees_in

AXIS, POSITION, IS_SUN = "Lamp Axis", "Lamp Position", "Lamp Is Sun"
# The value that a driver reads from a sun's `type`.
SUN = 1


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
    """Make every texture in `tree` follow `lamp`, or none."""
    for inner in _lamp_trees(tree):
        inner.animation_data_clear()
        # Blender indexes a matrix by column here: 2 is the local Z axis and 3 the position.
        sources = [(inner.nodes[IS_SUN].outputs[0], "data.type", f"value == {SUN}")] + [
            (socket, f"matrix_world[{column}][{row}]", "value")
            for name, column in ((AXIS, 2), (POSITION, 3))
            for row, socket in enumerate(inner.nodes[name].inputs)
        ]
        for socket, path, expression in sources:
            socket.default_value = 0
            if lamp:
                driver = socket.driver_add("default_value").driver
                variable = driver.variables.new()
                variable.name = "value"
                variable.targets[0].id, variable.targets[0].data_path = lamp, path
                driver.expression = expression
                assert driver.is_simple_expression, expression


def lamp_of(tree: bpy.types.NodeTree, scene: bpy.types.Scene) -> bpy.types.Object | None:
    """The lamp that `tree` follows; None if it has none, or that one has been deleted from the scene."""
    for inner in _lamp_trees(tree):
        for curve in inner.animation_data.drivers if inner.animation_data else ():
            for variable in curve.driver.variables:
                lamp = variable.targets[0].id
                return lamp if lamp and scene in lamp.users_scene else None
    return None


def best_lamp(scene: bpy.types.Scene) -> bpy.types.Object | None:
    """The strongest sun that renders, or else the strongest other lamp."""
    lamps = [item for item in scene.objects if item.type == "LIGHT" and not item.hide_render]
    return max(lamps, key=lambda lamp: (lamp.data.type == "SUN", lamp.data.energy), default=None)


def _lamp_trees(tree: bpy.types.NodeTree) -> Iterator[bpy.types.NodeTree]:
    return (inner for inner in trees_in(tree) if all(n in inner.nodes for n in (AXIS, POSITION, IS_SUN)))
