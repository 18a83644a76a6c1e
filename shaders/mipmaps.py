"""Keep Cycles' texture cache, from Blender 5.2, from reading blurred copies of an atlas.

It picks a mip level by how fast a lookup's coordinates change, and misjudges that where they come from
other lookups. Its colour nodes pass on no such rate, so coordinates that come from one get the full size.
"""

import bpy

from .graph import Graph, Value
from .images import lookups_in

_LABEL = "Full Size"


def read_at_full_size(tree: bpy.types.NodeTree) -> None:
    """Route each lookup of a file through a Mix Color node. Packed images are never cached."""
    for node in lookups_in(tree):
        links = node.inputs["Vector"].links
        if node.image.packed_file or not links or links[0].from_node.type == "MIX":
            continue
        graph, source = Graph(node.id_data), links[0].from_node
        terms = [Value(graph, link.from_socket) for socket in source.inputs[:2] for link in socket.links]
        only_sum = getattr(source, "operation", "") == "ADD" and len(source.outputs[0].links) == 1
        if only_sum and len(terms) == 2:  # the Mix node can do the addition, and so costs nothing
            at, place = graph.add_scaled(terms[0], 1.0, terms[1]), tuple(source.location)
            graph.tree.nodes.remove(source)
        else:  # Z is not read, and Cycles would drop a node that added nothing
            at = graph.add_scaled(Value(graph, links[0].from_socket), 1.0, (0.0, 0.0, 1.0))
            place = node.location.x - 40, node.location.y + 40
        at.socket.node.label, at.socket.node.location, at.socket.node.hide = _LABEL, place, True
        graph.feed(node.inputs["Vector"], at)
