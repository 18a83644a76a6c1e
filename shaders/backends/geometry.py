"""The same arithmetic as Geometry Nodes, and the inputs of a modifier."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import bpy

from ..graph.builder import Operand, Value, type_of
from ..graph.terms import FLOAT, VECTOR, Socket, Term, Type
from .nodes import Inputs, Nodes, add_socket

Geometry = Value
"""Geometry passes from node to node as a value too, though no arithmetic applies to it."""
_DATA_TYPES = {FLOAT: "FLOAT", VECTOR: "FLOAT_VECTOR"}


class GeometryNodes(Nodes):
    """A graph that lives in a tree of Geometry Nodes, where a value is a field.

    A field is worked out anew on each geometry that reads it, and `captured` holds it fast.
    """

    @classmethod
    def start(cls, name: str) -> GeometryNodes:
        """A new, empty node group."""
        return cls(bpy.data.node_groups.new(name, "GeometryNodeTree"))

    def input(self, name: str, kind: Type, description: str = "", **more: Any) -> Value:
        """A new input of the group, which a modifier shows as a control. `looks.controls` makes such."""
        add_socket(self.tree, "INPUT", Socket(name, kind, description, **more))
        return self.value(self._once("NodeGroupInput").outputs[name])

    def block(self, name: str, kind: str, description: str = "") -> Value:
        """A new input that takes Geometry, a Material, an Object or a Collection."""
        self.tree.interface.new_socket(name, description=description, socket_type=f"NodeSocket{kind}")
        return self.value(self._once("NodeGroupInput").outputs[name])

    def end(self, geometry: Geometry | None = None, fields: Mapping[str, Value] | None = None) -> Any:
        """Give the group its outputs, and lay it out. Gives the tree."""
        if geometry:
            self.tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
        for name, field in (fields or {}).items():
            add_socket(self.tree, "OUTPUT", Socket(name, type_of(field)))
        self.add("NodeGroupOutput", ({"Geometry": geometry} if geometry else {}) | dict(fields or {}))
        self.finish()
        return self.tree

    def part(self, name: str, build: Callable[[GeometryNodes], Any], inputs: Inputs) -> dict[str, Value]:
        """The outputs of a named sub-group. `build` adds its inputs, and ends it."""
        return self.node("GeometryNodeGroup", inputs, node_tree=build(self.start(f".{name}")), label=name)

    def stock(self, kind: str, inputs: Inputs | None = None, **properties: Any) -> Value:
        """The first output of a new node, whose kind is given without GeometryNode."""
        return self.one(f"GeometryNode{kind}", inputs, **properties)

    def stocks(self, kind: str, inputs: Inputs | None = None, **properties: Any) -> dict[str, Value]:
        """All its outputs."""
        return self.node(f"GeometryNode{kind}", inputs, **properties)

    def of_field(self, kind: str, field: Value, inputs: Inputs | None = None, **properties: Any) -> Value:
        """`stock`, for a node that works on a Value of any type."""
        given = {"Value": field, **(inputs or {})}
        return self.stock(kind, given, data_type=_DATA_TYPES[_plain(field)], **properties)

    def position(self) -> Value:
        return self.stock("InputPosition")

    def moved(self, geometry: Geometry, position: Operand) -> Geometry:
        return self.stock("SetPosition", {"Geometry": geometry, "Position": position})

    def stored(self, geometry: Geometry, name: str, field: Value) -> Geometry:
        """The geometry with a named attribute on its points, which a material can read."""
        return self.of_field("StoreNamedAttribute", field, {"Geometry": geometry, "Name": name})

    def captured(self, geometry: Geometry, *fields: Value) -> tuple[Value, ...]:
        """The geometry, and then the values that these fields now have on its points."""
        node = self.add("GeometryNodeCaptureAttribute", {"Geometry": geometry})
        for number, field in enumerate(fields):
            node.capture_items.new(_plain(field).name, name := f"Field {number + 1}")
            self.feed(node.inputs[name], field)
        found = self.outputs(node)
        return found["Geometry"], *(found[f"Field {number + 1}"] for number in range(len(fields)))

    def own_matrix(self) -> Value:
        """The modifier's object's transform into the world."""
        return self.stocks("ObjectInfo", {"Object": self.stock("SelfObject")})["Transform"]

    def to_world(self, point: Value) -> Value:
        return self.one("FunctionNodeTransformPoint", {"Vector": point, "Transform": self.own_matrix()})

    def to_object(self, point: Value) -> Value:
        inverse = self.one("FunctionNodeInvertMatrix", {"Matrix": self.own_matrix()})
        return self.one("FunctionNodeTransformPoint", {"Vector": point, "Transform": inverse})

    def _nodes_of(self, term: Term) -> Any:
        given = term.arguments
        match term.operation:
            case "X" | "Y" | "Z":
                return self._once("ShaderNodeSeparateXYZ", *given).outputs[term.operation]
            case "COMBINE":
                return self._once("ShaderNodeCombineXYZ", *given).outputs[0]
            case "DOT_PRODUCT":
                return self._arithmetic(term.operation, term.type, *given)
            case "TIME":
                frames = self.value(self._once("GeometryNodeInputSceneTime").outputs["Seconds"])
                return self.socket(frames * term.detail[0])
        return super()._nodes_of(term)


def _plain(field: Value) -> Type:
    return FLOAT if type_of(field) == FLOAT else VECTOR
