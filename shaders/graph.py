"""The node builder: Python arithmetic on `Value`s makes stock Math and Vector Math nodes.

It loads without bpy, as do the builders of the tiled kind, because `web.terms` runs those to write GLSL.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from .layout import lay_out

if TYPE_CHECKING:
    import bpy

# Added to a position, this much of a value changes nothing, but makes one node wait for another.
NOTHING = 1e-20
_SOCKETS = {"VECTOR": "NodeSocketVector", "RGBA": "NodeSocketColor", "SHADER": "NodeSocketShader"}
_SCALAR_RESULTS = ("DOT_PRODUCT", "LENGTH", "DISTANCE")
_SCALAR_NAMES = {"FRACTION": "FRACT"}


def _is_vector(operand: Operand) -> bool:
    if isinstance(operand, Value):
        return operand.socket.type in ("VECTOR", "RGBA")
    return isinstance(operand, tuple)


class Value:
    """An output socket. Colours count as vectors, and a number beside a vector stands for three of it."""

    def __init__(self, graph: Graph, socket: bpy.types.NodeSocket) -> None:
        self.graph, self.socket = graph, socket
        self._parts: tuple[Value, ...] = ()

    def op(self, operation: str, *others: Operand) -> Value:
        """Any operation of the Math or Vector Math node, with this as its first input."""
        return self.graph.math(operation, self, *others)

    def __add__(self, other: Operand) -> Value:
        return self if other == 0 else self.op("ADD", other)

    def __sub__(self, other: Operand) -> Value:
        return self if other == 0 else self.op("SUBTRACT", other)

    def __mul__(self, other: Operand) -> Value:
        return self if other == 1 else self.op("MULTIPLY", other)

    def __truediv__(self, other: Operand) -> Value:
        return self if other == 1 else self.op("DIVIDE", other)

    def __rsub__(self, other: Operand) -> Value:
        return self.graph.math("SUBTRACT", other, self)

    def __rtruediv__(self, other: Operand) -> Value:
        return self.graph.math("DIVIDE", other, self)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Value:
        return self * -1

    def __abs__(self) -> Value:
        return self.op("ABSOLUTE")

    def __mod__(self, other: float) -> Value:
        """Python's remainder, never negative. For numbers only."""
        return self.op("FLOORED_MODULO", other)

    def __floordiv__(self, other: float) -> Value:
        """Whole division of a whole number. Adding a half guards against a GPU's inexact division."""
        return self.mad(1 / other, 0.5 / other).floor()

    def mad(self, factor: Operand, addend: Operand) -> Value:
        """`self * factor + addend` in one node."""
        return self.op("MULTIPLY_ADD", factor, addend)

    def floor(self) -> Value:
        return self.op("FLOOR")

    def min(self, other: Operand) -> Value:
        return self.op("MINIMUM", other)

    def max(self, other: Operand) -> Value:
        return self.op("MAXIMUM", other)

    def clamp(self, low: Operand = 0.0, high: Operand = 1.0) -> Value:
        return self.max(low).min(high)

    def dot(self, other: Operand) -> Value:
        return self.op("DOT_PRODUCT", other)

    def __getitem__(self, axis: int) -> Value:
        """One component of a vector."""
        self._parts = self._parts or tuple(self.graph.node("ShaderNodeSeparateXYZ", {0: self}).values())
        return self._parts[axis]


Operand = Value | float | tuple[float, ...]
Outputs = dict[str, Value]


class Graph:
    """Builds nodes in one tree."""

    seconds: Value | None = None
    """The time, where it is handed to the shader. In Blender it comes from the scene."""

    def __init__(
        self, tree: bpy.types.NodeTree, groups: dict[str, Any] | None = None, prefix: str = ""
    ) -> None:
        self.tree = tree
        self._groups = {} if groups is None else groups
        self._prefix = prefix or tree.name

    def add(self, kind: str, inputs: Mapping[Any, Any] | None = None, **properties: Any) -> bpy.types.Node:
        """A new node. `inputs` maps a socket's name, or its place among those in use, to what feeds it."""
        node = self.tree.nodes.new(kind)
        for name, value in properties.items():
            setattr(node, name, value)
        if kind == "ShaderNodeTexImage":
            # Until this is set, EEVEE does not know that the node's own mapping does nothing, and runs it.
            node.texture_mapping.scale = 1, 1, 1
        sockets = [socket for socket in node.inputs if socket.enabled]
        for key, operand in (inputs or {}).items():
            named = (socket for socket in sockets if key in (socket.name, socket.identifier))
            self.feed(sockets[key] if isinstance(key, int) else next(named), operand)
        return node

    def outputs(self, node: bpy.types.Node) -> Outputs:
        """A node's outputs, by name."""
        return {socket.name: Value(self, socket) for socket in node.outputs if socket.enabled and socket.name}

    def node(self, kind: str, inputs: Mapping[Any, Any] | None = None, **properties: Any) -> Outputs:
        """The outputs of a new node."""
        return self.outputs(self.add(kind, inputs, **properties))

    def one(self, kind: str, inputs: Mapping[Any, Any] | None = None, **properties: Any) -> Value:
        """The first output of a new node."""
        return next(iter(self.node(kind, inputs, **properties).values()))

    def add_input(self, name: str, kind: str, description: str, **properties: Any) -> Value:
        """A new input socket of the group, of a type such as Float, Int, Vector or Color."""
        socket = self.tree.interface.new_socket(
            name, description=description, in_out="INPUT", socket_type=f"NodeSocket{kind}"
        )
        for key, value in properties.items():
            setattr(socket, key, value)
        node = next((node for node in self.tree.nodes if node.type == "GROUP_INPUT"), None)
        return self.outputs(node or self.add("NodeGroupInput"))[name]

    def from_rec709(self) -> tuple[tuple[float, float, float], ...] | None:
        """The matrix into the working colour space; None where that is Rec.709."""
        from . import compat

        return compat.from_rec709()

    def feed(self, socket: bpy.types.NodeSocket, operand: Operand) -> None:
        """Link a value to an input, or set a constant in it."""
        if isinstance(operand, Value):
            self.tree.links.new(operand.socket, socket)
        elif socket.type == "RGBA" and isinstance(operand, tuple) and min(operand) < 0:
            self.feed(socket, self.combine(*operand))  # a colour socket would clamp it
        elif socket.type in ("VECTOR", "RGBA"):
            three = (*operand, 0.0)[:3] if isinstance(operand, tuple) else (operand,) * 3
            socket.default_value = (*three, 1.0)[: len(socket.default_value)]
        else:
            socket.default_value = operand

    def math(self, operation: str, *operands: Operand) -> Value:
        inputs = dict(enumerate(operands))
        if operation in _SCALAR_RESULTS or any(map(_is_vector, operands)):
            return self.one("ShaderNodeVectorMath", inputs, operation=operation)
        return self.one("ShaderNodeMath", inputs, operation=_SCALAR_NAMES.get(operation, operation))

    def combine(self, x: Operand = 0.0, y: Operand = 0.0, z: Operand = 0.0) -> Value:
        return self.one("ShaderNodeCombineXYZ", {0: x, 1: y, 2: z})

    def mix(self, first: Operand, second: Operand, share: Operand, clamp: bool = True) -> Value:
        """`first` fading to `second`. For colours, Cycles drops the unused side where `share` is fixed."""
        kind = "RGBA" if _is_vector(first) or _is_vector(second) else "FLOAT"
        return self.one("ShaderNodeMix", {0: share, 1: first, 2: second}, data_type=kind, clamp_factor=clamp)

    def add_scaled(self, base: Operand, factor: Operand, vector: Operand) -> Value:
        """`base + factor * vector`. Cycles runs this as one instruction, and Multiply Add as three."""
        inputs = {0: factor, 1: base, 2: vector}
        return self.one("ShaderNodeMix", inputs, data_type="RGBA", blend_type="ADD", clamp_factor=False)

    def curve(self, value: Value, function: Callable[[float], float], points: int = 17) -> Value:
        """A smooth `function` of `value` clamped to 0..1, as one lookup."""
        node = self.add("ShaderNodeFloatCurve", {"Value": value})
        node.mapping.use_clip, node.mapping.extend = False, "HORIZONTAL"
        knots = node.mapping.curves[0].points
        knots[0].location, knots[1].location = (0, function(0)), (1, function(1))
        for index in range(1, points - 1):
            knots.new(index / (points - 1), function(index / (points - 1)))
        node.mapping.clip_max_y = max(knot.location.y for knot in knots)
        node.mapping.update()
        node.mapping.reset_view()
        return Value(self, node.outputs[0])

    def power(self, colour: Value, exponent: float) -> Value:
        """Each channel to a power. Negative ones pass unchanged."""
        return self.one("ShaderNodeGamma", {0: colour, 1: exponent})

    def lookup(
        self, image: bpy.types.Image, at: Operand, interpolation: str = "Linear", extension: str = "REPEAT"
    ) -> tuple[Value, Value]:
        """The colour and the alpha of an image."""
        found = self.node(
            "ShaderNodeTexImage", {0: at}, image=image, interpolation=interpolation, extension=extension
        )
        return found["Color"], found["Alpha"]

    def call(self, label: str, build: Callable[..., Outputs], **inputs: Operand) -> Outputs:
        """A named sub-group, whose nodes are `build(graph, **inputs)`. Each label is built once."""
        import bpy

        if label not in self._groups:
            # Blender leaves names that start with a dot out of its menus.
            tree = bpy.data.node_groups.new(f".{label} ({self._prefix})", "ShaderNodeTree")
            for name, operand in inputs.items():
                tree.interface.new_socket(title(name), in_out="INPUT", socket_type=_socket_type(operand))
            inner = Graph(tree, self._groups, self._prefix)
            results = build(inner, **dict(zip(inputs, inner.node("NodeGroupInput").values(), strict=True)))
            inner.finish({title(name): value for name, value in results.items()})
            self._groups[label] = tree, list(results)
        tree, names = self._groups[label]
        found = self.node("ShaderNodeGroup", dict(enumerate(inputs.values())), node_tree=tree, label=label)
        return dict(zip(names, found.values(), strict=True))

    def finish(self, outputs: Mapping[str, Operand] | None = None) -> None:
        """Give a group these outputs, adding the sockets that it lacks, and lay the tree out."""
        if outputs:
            known = {
                item.name
                for item in self.tree.interface.items_tree
                if getattr(item, "in_out", "") == "OUTPUT"
            }
            for name, operand in outputs.items():
                if name not in known:
                    self.tree.interface.new_socket(name, in_out="OUTPUT", socket_type=_socket_type(operand))
            self.add("NodeGroupOutput", outputs)
        lay_out(self.tree)


def after(value: Value, earlier: Value) -> Value:
    """`value`, computed only once `earlier` is.

    Cycles may run every lookup before it adds any up, and then overflows its stack and renders black.
    """
    return earlier.mad(NOTHING, value)


def title(name: str) -> str:
    """The socket name for a Python name."""
    return name.replace("_", " ").title()


def _socket_type(operand: Operand) -> str:
    if isinstance(operand, Value):
        return _SOCKETS.get(operand.socket.type, "NodeSocketFloat")
    return "NodeSocketVector" if isinstance(operand, tuple) else "NodeSocketFloat"
