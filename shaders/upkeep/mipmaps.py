"""Keep Cycles' texture cache, from Blender 5.2, from reading blurred copies of an atlas.

It picks a mip level by how fast a lookup's coordinates change, and misjudges that where they come from
other lookups. Its colour nodes pass on no such rate, so coordinates that come from one get the full size.
"""

import bpy

from .. import compat
from ..backends.images import lookups_in
from ..backends.nodes import Nodes

_LABEL = "Full Size"


def read_at_full_size(tree: bpy.types.NodeTree) -> None:
    """Route each lookup of a file through a Mix Color node. Packed images are never cached.

    An older Blender is spared the nodes' cost. The add-on adds them when a newer one opens the file.
    """
    for node in lookups_in(tree) if compat.has_texture_cache() else ():
        links = node.inputs["Vector"].links
        if node.image.packed_file or not links or links[0].from_node.label == _LABEL:
            continue
        graph = Nodes(node.id_data)
        # Z is not read, and Cycles would drop a node that added nothing.
        at = graph.add_scaled(graph.value(links[0].from_socket), 1.0, (0.0, 0.0, 1.0))
        added = graph.socket(at).node
        added.label, added.hide, added.location = _LABEL, True, (node.location.x - 40, node.location.y + 40)
        graph.feed(node.inputs["Vector"], at)
