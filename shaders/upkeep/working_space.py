"""Keep a texture's colours right when the file's working colour space changes."""

import bpy
import numpy as np

from .. import compat
from ..backends.images import trees_in
from ..backends.nodes import Nodes
from ..graph.builder import Graph
from ..graph.terms import COLOUR
from ..sampling.colour import TO_LINEAR, linear_colour


def follow_working_space(tree: bpy.types.NodeTree) -> None:
    """Bring a group that was made under one working colour space to the present one."""
    wanted = np.array(compat.from_rec709() or ())
    for inner in trees_in(tree):
        if not inner.name.startswith(f".{TO_LINEAR} ("):
            continue
        dots = [node for node in inner.nodes if getattr(node, "operation", "") == "DOT_PRODUCT"]
        rows = np.array([tuple(node.inputs[1].default_value) for node in dots])
        if rows.shape != wanted.shape or not np.allclose(rows, wanted, atol=1e-3):
            inner.nodes.clear()
            graph = Graph()
            Nodes(inner).fill(graph.function(TO_LINEAR, linear_colour(graph, graph.input("color", COLOUR))))
