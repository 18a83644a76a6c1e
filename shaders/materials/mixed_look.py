"""The material of a mix, in which each texture keeps the look of the material that it came from."""

from collections.abc import Sequence
from dataclasses import replace

import bpy

from ..backends.nodes import Nodes
from ..graph.builder import Value
from ..looks.controls import Picture
from .adjustments import COLOUR, PLACEMENT, adjustment, colour_node
from .material import PRESET, group_node, replace_shader, shade
from .roles import copy_values, with_role

PART = "dynatile_part"
"""On a preset's node: the name of the material whose look it keeps."""


def keep_looks(material: bpy.types.Material, sources: Sequence[bpy.types.Material], size: float) -> None:
    """Shade each part of a mix with its source's preset and colour, and with their values."""
    group = group_node(material)
    assert group

    def build(graph: Nodes, shown: Picture) -> Value:
        shares, mixed = graph.value(group.outputs["Shares"]), None
        for part, source in enumerate(sources):
            before = set(graph.tree.nodes)
            shader = shade(
                graph,
                source.get(PRESET, "SURFACE"),
                replace(shown, colour=_graded(graph, shown.colour, source)),
                size,
            )
            theirs = {node.label: node for node in with_role(source.node_tree, "preset")}
            for node in set(graph.tree.nodes) - before:
                node[PART] = source.name
                if node.label in theirs:  # Depth suits the size of the object that it was made for.
                    copy_values(theirs[node.label], node, skip=["Depth"] if part else [])
            if mixed:
                shader = graph.one("ShaderNodeMixShader", {0: shares[part - 1], 1: mixed, 2: shader})
            mixed = shader
        assert mixed
        return mixed

    replace_shader(material, build, [source.get(PRESET, "SURFACE") for source in sources])
    Nodes(material.node_tree).finish()


def _graded(graph: Nodes, colour: Value, source: bpy.types.Material) -> Value:
    """The colour, through a copy of the source's Colour node unless that changes nothing."""
    group = group_node(source)
    theirs = group and adjustment(group, COLOUR)
    if not theirs or [socket.default_value for socket in theirs.inputs[1:]] == [0, 1, 1]:
        return colour
    node = colour_node(graph)
    copy_values(theirs, node)
    graph.feed(node.inputs["Color"], colour)
    return graph.value(node.outputs[0])


def keep_layout(material: bpy.types.Material, source: bpy.types.Material) -> None:
    """Give a mix the Scale, Speed, Seed and placement that its first texture had."""
    ours, theirs = group_node(material), group_node(source)
    assert ours and theirs
    copy_values(theirs, ours)
    old, new = adjustment(theirs, PLACEMENT), adjustment(ours, PLACEMENT)
    if old and new:
        copy_values(old, new)
