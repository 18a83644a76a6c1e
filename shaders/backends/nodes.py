"""Turn a graph into stock shader nodes: a function into a node group, and a term into a node."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import bpy

from .. import compat
from ..graph.builder import Graph, Operand, Outputs, Value, title
from ..graph.operations import NUMBER_RESULTS
from ..graph.passes import needed, simplified
from ..graph.terms import COLOUR, FLOAT, SHADER, VECTOR, Function, Lookup, Setting, Socket, Term, Type
from . import node_kinds
from .drivers import drive, drive_by_time, frames_expression, play_files
from .images import new_image
from .layout import lay_out
from .literals import fix_own_numbers
from .node_kinds import Stock
from .reuse import Blocks

REVISION = 4
"""Stored in each texture's group. Raise it when a graph comes to give other nodes, and no older group is
used again."""
# Added to a position, this much of a value changes nothing, but makes one node wait for another.
NOTHING = 1e-20
_TYPES = {"VECTOR": VECTOR, "RGBA": COLOUR, "SHADER": SHADER}
_SOCKETS = {FLOAT: "Float", VECTOR: "Vector", COLOUR: "Color", SHADER: "Shader"}
Inputs = Mapping[Any, Any]
"""What feeds each socket, by the socket's name or its place among those in use."""


@dataclass(frozen=True)
class _Converted:
    """The number that a link from this socket gives to an input that takes one. It needs no node."""

    source: bpy.types.NodeSocket


class Nodes(Graph):
    """A graph that lives in one of Blender's trees, beside nodes that are added or found by hand.

    A value gets its nodes when it first feeds a socket. `owner` ends the names of the groups that it makes.
    """

    def __init__(self, tree: bpy.types.NodeTree, owner: str = "", blocks: Blocks | None = None) -> None:
        super().__init__()
        self.tree, self._owner = tree, owner
        self._blocks = blocks or _blocks(owner)
        self._made: dict[Any, Any] = {}

    def add(self, kind: str, inputs: Inputs | None = None, **properties: Any) -> bpy.types.Node:
        """A new node."""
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

    def value(self, socket: bpy.types.NodeSocket) -> Value:
        """An output socket that is there already."""
        value = self.apply(_TYPES.get(socket.type, FLOAT), "INPUT", detail=socket.name)
        self._made[value.term] = socket
        return value

    def outputs(self, node: bpy.types.Node) -> Outputs:
        """A node's outputs, by name."""
        return {socket.name: self.value(socket) for socket in node.outputs if socket.enabled and socket.name}

    def node(self, kind: str, inputs: Inputs | None = None, **properties: Any) -> Outputs:
        """The outputs of a new node."""
        return self.outputs(self.add(kind, inputs, **properties))

    def one(self, kind: str, inputs: Inputs | None = None, **properties: Any) -> Value:
        """The first output of a new node."""
        return next(iter(self.node(kind, inputs, **properties).values()))

    def socket(self, value: Value) -> bpy.types.NodeSocket:
        """The output that gives a value. The nodes that it lacks are made."""
        for term in needed(self.terms, [value.term]):
            self._make(term)
        return self._socket(value.term)

    def feed(self, socket: bpy.types.NodeSocket, operand: Operand | Term) -> None:
        """Link a value to an input, or set a constant in it."""
        if isinstance(operand, Value):
            self.tree.links.new(self.socket(operand), socket)
        elif isinstance(operand, Term):
            # Where such a socket is unlinked, a stock node reads the UVs or the normal and not its value.
            implied = socket.hide_value and socket.node.type != "GROUP"
            if operand.operation == "CONSTANT" and not implied:
                self.feed(socket, operand.detail)
            elif socket.type == "VALUE" and isinstance(made := self._made.get(operand), _Converted):
                self.tree.links.new(made.source, socket)
            else:
                self.tree.links.new(self._socket(operand), socket)
        elif isinstance(operand, bpy.types.NodeSocket):
            self.tree.links.new(operand, socket)
        elif socket.type == "RGBA" and min(_three(operand)) < 0:
            self.feed(socket, self.combine(*_three(operand)))  # a colour socket would clamp it
        elif socket.type in ("VECTOR", "RGBA"):
            socket.default_value = (*_three(operand), 1.0)[: len(socket.default_value)]
        else:
            socket.default_value = round(operand) if socket.type == "INT" else operand  # type: ignore[arg-type]

    def finish(self) -> None:
        """Lay the tree out."""
        lay_out(self.tree)

    def fill(self, function: Function) -> None:
        """Give an empty group a function's nodes, and those of its sockets that it lacks."""
        known = {(item.in_out, item.name) for item in self.tree.interface.items_tree}
        outputs = [Socket(name, term.type) for name, term in function.outputs.items()]
        for side, sockets in (("OUTPUT", outputs), ("INPUT", function.inputs)):
            for socket in (socket for socket in sockets if (side, title(socket.name)) not in known):
                add_socket(self.tree, side, socket)
        for name, value in function.marks.items():
            self.tree[name] = value
        function = simplified(function)
        for term in function.terms:
            self._make(term)
        self.add("NodeGroupOutput", {title(name): term for name, term in function.outputs.items()})
        self.finish()

    def _make(self, term: Term) -> None:
        if term not in self._made and term.operation != "CONSTANT":
            self._made[term] = self._nodes_of(term)

    def _socket(self, term: Term) -> bpy.types.NodeSocket:
        if term not in self._made:  # a constant that has to be linked
            node = self.add("ShaderNodeCombineXYZ", dict(enumerate(_three(term.detail))))
            self._made[term] = node.outputs[0]
        elif isinstance(self._made[term], _Converted):
            self._made[term] = self._arithmetic("ADD", FLOAT, term, 0.0)
        return self._made[term]

    def _once(self, kind: str, *given: Term) -> bpy.types.Node:
        """A node whose several outputs are terms of their own."""
        if (kind, given) not in self._made:
            self._made[kind, given] = self.add(kind, dict(enumerate(given)))
        return self._made[kind, given]

    def _stock(self, stock: Stock, inputs: Inputs, label: str = "") -> bpy.types.NodeSocket:
        node = self.add(stock.kind, inputs, label=label, **stock.properties)
        if isinstance(stock.output, str):
            return node.outputs[stock.output]
        return [socket for socket in node.outputs if socket.enabled][stock.output]

    def _nodes_of(self, term: Term) -> Any:
        """The output socket of a term, or for one of several results, its node."""
        given, detail = term.arguments, term.detail
        match term.operation:
            case "INPUT":
                return self._once("NodeGroupInput").outputs[title(detail)]
            case "OUTPUT":
                return self._made[given[0]].outputs[title(detail)]
            case "SPREAD":  # A link does that by itself.
                return self._socket(given[0])
            case "X" | "Y" | "Z":
                return self._once(node_kinds.SEPARATE, *given).outputs["XYZ".index(term.operation)]
            case "DOT_PRODUCT" if given[1].operation == "CONSTANT" and (
                node_kinds.AS_NUMBER.get(given[1].detail) == (source := self._socket(given[0])).type
            ):
                return _Converted(source)
            case "SURFACE":
                return self._once(node_kinds.SURFACE[detail].kind).outputs[node_kinds.SURFACE[detail].output]
            case "BUILTIN":
                stock = node_kinds.BUILTINS[detail[0]]
                sockets = (stock.inputs.get(name, title(name)) for name in detail[1])
                return self._stock(stock, dict(zip(sockets, given, strict=True)), term.label)
            case "CALL":
                return self._group_node(detail[0], dict(zip(map(title, detail[1]), given, strict=True)))
            case "LOOKUP":
                return self._image_node(detail, given[0], term.label)
            case "TIME":
                socket = self.add("ShaderNodeValue", label="Scene Time").outputs[0]
                drive_by_time(socket, "default_value", frames_expression(*detail))
                return socket
            case "SETTING":
                return self._setting(term.type, detail)
            case "CURVE":
                return _curved(self.add("ShaderNodeFloatCurve", {"Value": given[0]}), detail)
            case "WORKING_SPACE":
                colour, matrix = self.value(self._socket(given[0])), compat.from_rec709()
                return self.socket(self.combine(*map(colour.dot, matrix)) if matrix else colour)
            case "AFTER" if term.type == FLOAT:
                return self._arithmetic("MULTIPLY_ADD", FLOAT, given[1], NOTHING, given[0])
            case "AFTER":
                return self._arithmetic("ADD_SCALED", term.type, NOTHING, *given)
            case "BLEND" | "BLEND_BEYOND":
                return self._blend(given, clamp=term.operation == "BLEND")
            case "OPTIONAL":
                socket = self._arithmetic("ADD", term.type, *given)
                socket.node.label, socket.node.mute = term.label, True
                for name, value in detail:
                    socket.node[name] = value
                return socket
        return self._arithmetic(term.operation, term.type, *given)

    def _arithmetic(self, operation: str, kind: Type, *given: Term | float) -> bpy.types.NodeSocket:
        if operation in node_kinds.ARITHMETIC:
            stock = node_kinds.ARITHMETIC[operation]
        elif operation in ("MIX", "MIX_BEYOND"):
            data_type = "FLOAT" if kind == FLOAT else "RGBA"
            stock = Stock("ShaderNodeMix", {"data_type": data_type, "clamp_factor": operation == "MIX"})
        elif kind != FLOAT or operation in NUMBER_RESULTS:
            stock = Stock("ShaderNodeVectorMath", {"operation": operation})
        else:
            stock = Stock("ShaderNodeMath", {"operation": "FRACT" if operation == "FRACTION" else operation})
        return self._stock(stock, dict(enumerate(given)))

    def _blend(self, given: tuple[Term, ...], clamp: bool) -> bpy.types.NodeSocket:
        share, first, second = given
        even = share.operation == "SPREAD" or (share.operation == "CONSTANT" and len(set(share.detail)) == 1)
        factor = share if not even else share.arguments[0] if share.arguments else share.detail[0]
        mode = "UNIFORM" if even else "NON_UNIFORM"
        stock = Stock("ShaderNodeMix", {"data_type": "VECTOR", "factor_mode": mode, "clamp_factor": clamp})
        return self._stock(stock, dict(enumerate((factor, first, second))))

    def _group_node(self, function: Function, inputs: Inputs) -> bpy.types.Node:
        # Blender leaves names that start with a dot out of its menus.
        name = f".{function.label}" + (f" ({self._owner})" if self._owner else "")
        tree = node_group(function, name, self._owner, self._blocks)
        node = self.add("ShaderNodeGroup", inputs, node_tree=tree, label=function.label)
        if function.controls:
            fix_own_numbers(tree)
            node.width = 190
        return node

    def _image_node(self, how: Lookup, at: Term, label: str) -> bpy.types.Node:
        image = self._blocks.get(how.image, lambda: new_image(how.image))
        reading = {"interpolation": how.interpolation, "extension": how.extension}
        node = self.add("ShaderNodeTexImage", {0: at}, image=image, label=label, **reading)
        if how.image.fps:
            play_files(node.image_user, len(how.image.files), how.image.fps)
        return node

    def _setting(self, kind: Type, setting: Setting) -> bpy.types.NodeSocket:
        holder = "ShaderNodeValue" if kind == FLOAT else "ShaderNodeCombineXYZ"
        node = self.add(holder, name=setting.name, label=setting.name)
        if setting.source:
            key, first = setting.source
            for place, socket in enumerate(node.inputs or node.outputs, first):
                drive(socket, "value", value=f'["{key}"][{place}]')
        return node.outputs[0]


def node_group(function: Function, name: str, owner: str, blocks: Blocks | None = None) -> bpy.types.NodeTree:
    """The group of a function: one that the file holds already, or else a new one of this name."""
    blocks = blocks or _blocks(owner)

    def make() -> bpy.types.NodeTree:
        tree = bpy.data.node_groups.new(name, "ShaderNodeTree")
        Nodes(tree, owner, blocks).fill(function)
        return tree

    return blocks.get(function, make)


def _blocks(owner: str) -> Blocks:
    return Blocks(f"{REVISION} {owner} {compat.from_rec709()}")


def _three(constant: float | tuple[float, ...]) -> tuple[float, ...]:
    return (*constant, 0.0)[:3] if isinstance(constant, tuple) else (constant,) * 3


def add_socket(tree: bpy.types.NodeTree, side: str, socket: Socket) -> None:
    """Give a group an INPUT or an OUTPUT."""
    kind, cast = ("Int", int) if socket.whole else (_SOCKETS[socket.type], float)
    item = tree.interface.new_socket(
        title(socket.name), description=socket.description, in_out=side, socket_type=f"NodeSocket{kind}"
    )
    item.hide_value = socket.hidden
    if socket.unit:
        item.subtype = socket.unit
    for name, limit in (("min_value", socket.low), ("max_value", socket.high)):
        if limit is not None:
            setattr(item, name, cast(limit))
    if socket.default:
        three = _three(socket.default)
        item.default_value = {FLOAT: cast(three[0]), VECTOR: three, COLOUR: (*three, 1.0)}[socket.type]


def _curved(node: bpy.types.Node, values: tuple[float, ...]) -> bpy.types.NodeSocket:
    node.mapping.use_clip, node.mapping.extend = False, "HORIZONTAL"
    knots = node.mapping.curves[0].points
    knots[0].location, knots[1].location = (0, values[0]), (1, values[-1])
    for index, value in enumerate(values[1:-1], 1):
        knots.new(index / (len(values) - 1), value)
    node.mapping.clip_max_y = max(values)
    node.mapping.update()
    node.mapping.reset_view()
    return node.outputs[0]
