"""What every rig has: an object with one modifier, whose inputs are its controls."""

from collections.abc import Mapping
from typing import Any

import bpy

from ...shaders.backends.geometry import Geometry, GeometryNodes
from ...shaders.compat import modifier_input, set_modifier_input
from ...shaders.graph.builder import Value

_KIND = "dynatile_rig"


def start_rig(kind: str) -> tuple[GeometryNodes, Geometry]:
    """A modifier's empty node group, and the object's own geometry."""
    graph = GeometryNodes.start(f"Dynatile {kind}")
    graph.tree[_KIND], graph.tree.is_modifier = kind, True
    return graph, graph.block("Geometry", "Geometry")


def end_rig(graph: GeometryNodes, mesh: Geometry) -> bpy.types.NodeTree:
    """Finish with a mesh that lies in the world's space, and so keeps its metres if the object is scaled."""
    material = graph.block("Material", "Material", "What it wears")
    mesh = graph.moved(mesh, graph.to_object(graph.position()))
    return graph.end(graph.stock("SetMaterial", {"Geometry": mesh, "Material": material}))


def things_in(graph: GeometryNodes, collection: Value) -> Geometry:
    """The objects of a collection as one mesh, in the world's space."""
    found = graph.stock("CollectionInfo", {"Collection": collection}, transform_space="RELATIVE")
    mesh = graph.stock("SeparateComponents", {"Geometry": graph.stock("RealizeInstances", {0: found})})
    return graph.moved(mesh, graph.to_world(graph.position()))


def add_object(scene: bpy.types.Scene, name: str, data: Any = None) -> bpy.types.Object:
    """A new object at the 3D cursor. By default it has an empty mesh."""
    item = bpy.data.objects.new(name, data or bpy.data.meshes.new(name))
    item.location = scene.cursor.location
    scene.collection.objects.link(item)
    return item


def rig(
    item: bpy.types.Object, tree: bpy.types.NodeTree, values: Mapping[str, Any]
) -> bpy.types.NodesModifier:
    """Give an object a rig's node group in place of any that it has, with these values of its inputs."""
    modifier = rig_of(item) or item.modifiers.new(tree[_KIND], "NODES")
    modifier.node_group, modifier.name = tree, tree[_KIND]
    for name, value in values.items():
        set_modifier_input(modifier, name, value)
    if material := values.get("Material"):  # The panels show the material of the active slot.
        item.active_material = material
    return modifier


def rig_of(item: bpy.types.Object | None) -> bpy.types.NodesModifier | None:
    """An object's rig, if it has one."""
    modifiers = (each for each in (item.modifiers if item else ()) if each.type == "NODES")
    return next((each for each in modifiers if each.node_group and _KIND in each.node_group), None)


def kind_of(item: bpy.types.Object | None) -> str:
    """Such as Sea. It is empty for an object with no rig."""
    modifier = rig_of(item)
    return modifier.node_group[_KIND] if modifier else ""


def value_of(modifier: bpy.types.NodesModifier, name: str) -> Any:
    holder, path = modifier_input(modifier, name)
    return holder.path_resolve(path)


def path_of(modifier: bpy.types.NodesModifier, name: str) -> str:
    """The data path of an input from the object, for a driver or a keyframe."""
    holder, path = modifier_input(modifier, name)
    return holder.path_from_id() + ("" if path.startswith("[") else ".") + path
