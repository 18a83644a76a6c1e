"""Turn a material into one that emits three of its surface's values, which Cycles can then bake.

Each shader node is replaced by an Emission of its own values. The Mix and Add Shader nodes stay, and so
sum those values with the weights that they gave the shaders, through any depth of groups.
"""

from collections.abc import Callable, Sequence
from typing import Any

import bpy

from ...shaders.backends.nodes import Nodes
from ...shaders.graph.builder import Operand, Value
from ...shaders.materials.material import group_node

# Added to what is emitted, so that it is never negative.
LIFT = 1.0
COLOUR, SHAPE = ("red", "green", "blue"), ("right", "up", "smooth")
GLOW, CLEAR = ("glow_red", "glow_green", "glow_blue"), ("clear",)
SAVED_AS = {COLOUR: "colour", SHAPE: "shape", GLOW: "glow", CLEAR: "clear"}
# Shaders that only pass others on, or that add nothing to the lit side of a surface.
_PASSING = ("MIX_SHADER", "ADD_SHADER", "GROUP", "GROUP_INPUT", "REROUTE")
_UNSEEN = ("BSDF_TRANSLUCENT",)
_EXACT = ("BSDF_PRINCIPLED", "BSDF_DIFFUSE", "BSDF_TRANSPARENT", "EMISSION", *_UNSEEN)
_BAKED = ("Base Color", "Roughness", "Normal", "Alpha", "Emission Color", "Emission Strength", "Weight")
Pair = tuple[bpy.types.NodeSocket, bpy.types.NodeSocket]


def surface_socket(material: bpy.types.Material) -> bpy.types.NodeSocket | None:
    """The linked Surface input of the output that Cycles uses."""
    output = material.node_tree.get_output_node("CYCLES")
    return output.inputs["Surface"] if output and output.inputs["Surface"].is_linked else None


def _feeding(sockets: Sequence[bpy.types.NodeSocket]) -> list[bpy.types.Node]:
    """The nodes whose shaders reach these inputs, in their own tree."""
    found: list[bpy.types.Node] = []
    for link in (link for socket in sockets if socket.type == "SHADER" for link in socket.links):
        if link.from_socket.type == "SHADER" and not link.is_muted:
            found += [link.from_node, *_feeding(link.from_node.inputs)]
    return list(dict.fromkeys(found))


def _inside(tree: bpy.types.NodeTree) -> list[bpy.types.NodeSocket]:
    return [socket for node in tree.nodes if node.type == "GROUP_OUTPUT" for socket in node.inputs]


def shaders_of(sockets: Sequence[bpy.types.NodeSocket]) -> list[bpy.types.Node]:
    """The shader nodes that reach these inputs, also from inside groups."""
    found = []
    for node in (node for node in _feeding(sockets) if not node.mute):
        if node.type == "GROUP" and node.node_tree:
            found += shaders_of(_inside(node.node_tree))
        elif node.type not in _PASSING:
            found.append(node)
    return found


def _differs(socket: bpy.types.NodeSocket, value: float) -> bool:
    if socket.is_linked or _is_animated(socket):
        return True
    return (max(socket.default_value[:3]) if socket.type == "RGBA" else socket.default_value) != value


def _is_animated(socket: bpy.types.NodeSocket) -> bool:
    """Whether it has keyframes or a driver. Actions have layers from Blender 4.4, and only those from 5.0."""
    animation = socket.id_data.animation_data
    path = socket.path_from_id("default_value")
    if not animation:
        return False
    strips = [strip for layer in getattr(animation.action, "layers", ()) for strip in layer.strips]
    curves = [curve for strip in strips for bag in strip.channelbags for curve in bag.fcurves]
    curves += [*animation.drivers, *getattr(animation.action, "fcurves", ())]
    return any(curve.data_path == path for curve in curves)


def passes_of(shaders: Sequence[bpy.types.Node]) -> list[tuple[str, ...]]:
    """The values that these shaders have, in groups of at most three."""
    kinds = {node.type for node in shaders}
    principled = [node.inputs for node in shaders if node.type == "BSDF_PRINCIPLED"]
    lit = bool(kinds - {"BSDF_TRANSPARENT", "EMISSION", *_UNSEEN})
    glows = any(
        _differs(own["Emission Strength"], 0) and _differs(own["Emission Color"], 0) for own in principled
    )
    clear = "BSDF_TRANSPARENT" in kinds or any(_differs(own["Alpha"], 1) for own in principled)
    needed = {COLOUR: lit, SHAPE: lit, GLOW: glows or "EMISSION" in kinds, CLEAR: clear}
    return [names for names, wanted in needed.items() if wanted]


def constants_of(shaders: Sequence[bpy.types.Node]) -> dict[str, Any]:
    """The values of a Principled BSDF that are not baked, by name."""
    own = next((node.inputs for node in shaders if node.type == "BSDF_PRINCIPLED"), None)
    if own is None:
        return {"Specular IOR Level": 0.0}
    values: dict[str, Any] = {
        socket.name: socket.default_value if socket.type == "VALUE" else tuple(socket.default_value)
        for socket in own
        if socket.type in ("VALUE", "RGBA") and socket.enabled and socket.name not in _BAKED
    }
    if not values["Transmission Weight"] and values["IOR"] < 1.5:
        # Exporters often drop the IOR. On an opaque surface, this level reflects exactly as much.
        values["Specular IOR Level"] *= ((values["IOR"] - 1) / (values["IOR"] + 1)) ** 2 / 0.04
        values["IOR"] = 1.5
    return values


def left_out(material: bpy.types.Material, shaders: Sequence[bpy.types.Node]) -> list[str]:
    """What of a material its maps cannot hold."""
    output = material.node_tree.get_output_node("CYCLES")
    lost = [name for name in ("Volume", "Displacement") if output.inputs[name].is_linked]
    for node in shaders:
        if node.type == "BSDF_PRINCIPLED":
            lost += [socket.name for socket in node.inputs if socket.is_linked and socket.name not in _BAKED]
        elif node.type not in _EXACT:
            lost.append(node.bl_label)
    return list(dict.fromkeys(lost))


class Emitter:
    """A copy of a material that emits `LIFT` plus the values `names`. Normals follow the UV map `layer`."""

    def __init__(self, material: bpy.types.Material, names: Sequence[str], layer: str) -> None:
        self.material, self._names, self._layer = material.copy(), names, layer
        self._constants: list[Pair] = []
        surface = surface_socket(self.material)
        assert surface
        self._replace([surface])
        graph = Nodes(self.material.node_tree)
        lift = graph.one("ShaderNodeEmission", {"Color": LIFT})
        own = {1: graph.value(surface.links[0].from_socket)}
        emit(self.material, graph.one("ShaderNodeAddShader", {0: lift, **own}))

    def follow_animation(self) -> None:
        """Take over the present values of the shaders that were replaced, which may have keyframes."""
        for old, new in self._constants:
            new.default_value = old.default_value

    def _replace(self, sockets: Sequence[bpy.types.NodeSocket]) -> None:
        for node in (node for node in _feeding(sockets) if not node.mute):
            if node.type == "GROUP" and node.node_tree:
                node.node_tree = node.node_tree.copy()
                self._replace(_inside(node.node_tree))
            elif node.type not in _PASSING:
                graph = Nodes(node.id_data)
                values = self._values(graph, node)
                shown = graph.combine(*(values[name]() if name in values else 0.0 for name in self._names))
                emission = graph.one("ShaderNodeEmission", {"Color": shown})
                for reader in [link.to_socket for link in node.outputs[0].links]:
                    graph.feed(reader, emission)

    def _input(self, graph: Nodes, node: bpy.types.Node, name: str) -> Value:
        socket = node.inputs[name]
        if socket.is_linked:
            found = graph.value(socket.links[0].from_socket)
            # These take any link as the socket itself would.
            return graph.mix(found, (0.0,) * 3, 0.0) if socket.type != "VALUE" else _as_number(graph, found)
        constant = graph.one("ShaderNodeRGB" if socket.type == "RGBA" else "ShaderNodeValue")
        self._constants.append((socket, graph.socket(constant)))
        return constant

    def _values(self, graph: Nodes, node: bpy.types.Node) -> dict[str, Callable[[], Operand]]:
        """For each value that a shader has, what builds it."""

        def given(name: str) -> Value:
            return self._input(graph, node, name)

        def parts(names: Sequence[str], whole: Callable[[], Value]) -> dict[str, Callable[[], Operand]]:
            return {name: (lambda axis=axis: whole()[axis]) for axis, name in enumerate(names)}  # type: ignore[misc]

        if node.type == "BSDF_TRANSPARENT":
            return {"clear": lambda: given("Color").dot((1 / 3,) * 3)}
        if node.type == "EMISSION":
            return parts(GLOW, lambda: given("Color") * given("Strength"))
        colour = next((name for name in ("Base Color", "Color") if name in node.inputs), None)
        if node.type in _UNSEEN or not colour:
            return {}
        principled = node.type == "BSDF_PRINCIPLED"
        alpha = given("Alpha").clamp() if principled else 1.0
        values = parts(COLOUR, lambda: given(colour) * alpha)
        if "Normal" in node.inputs and node.inputs["Normal"].is_linked:
            normal = graph.value(node.inputs["Normal"].links[0].from_socket)
            values |= parts(SHAPE[:2], lambda: self._along_tangents(graph, normal) * alpha)
        if "Roughness" in node.inputs and node.type != "BSDF_DIFFUSE":
            values["smooth"] = lambda: (1 - given("Roughness").clamp()) * alpha
        if principled:
            values |= parts(GLOW, lambda: given("Emission Color") * given("Emission Strength") * alpha)
            values["clear"] = lambda: 1 - alpha
        return values

    def _along_tangents(self, graph: Nodes, normal: Value) -> Value:
        """Undo the Normal Map node. Its axes are square to one another only in the object's own space."""

        def local(vector: Value) -> Value:
            turn = {"vector_type": "NORMAL", "convert_from": "WORLD", "convert_to": "OBJECT"}
            return graph.one("ShaderNodeVectorTransform", {0: vector}, **turn).op("NORMALIZE")

        axes = (
            graph.one("ShaderNodeNormalMap", {"Color": colour}, uv_map=self._layer)
            for colour in ((1.0, 0.5, 0.5), (0.5, 1.0, 0.5))
        )
        return graph.combine(*(local(axis).dot(local(normal)) for axis in axes))


def channel_emitter(material: bpy.types.Material, name: str) -> bpy.types.Material:
    """A copy of a material that emits one of its texture's channels."""
    copy = material.copy()
    graph, node = Nodes(copy.node_tree), group_node(copy)
    assert node
    emit(copy, graph.one("ShaderNodeEmission", {"Color": graph.value(node.outputs[name.title()])}))
    return copy


def _as_number(graph: Nodes, value: Value) -> Value:
    return graph.one("ShaderNodeMath", {0: value, 1: 0.0}, operation="ADD")


def emit(material: bpy.types.Material, shader: Value) -> None:
    """Make a shader all that a material has."""
    tree = material.node_tree
    for node in [node for node in tree.nodes if node.type == "OUTPUT_MATERIAL"]:
        tree.nodes.remove(node)
    assert isinstance(shader.graph, Nodes)
    shader.graph.add("ShaderNodeOutputMaterial", {"Surface": shader})
    material.cycles.emission_sampling = "NONE"
