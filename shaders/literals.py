"""Have EEVEE compile a group's fixed numbers into the shader.

It passes each unlinked socket as a uniform, so that it can be edited without compiling again, unless the
socket's value is hidden. A tiler has about a thousand, which are half of the time that Mesa takes to compile
it. Blender forgets the flag when it opens a file, so the add-on sets it again.
"""

import bpy

from .images import trees_in


def fix_numbers(tree: bpy.types.NodeTree) -> None:
    """Hide the unlinked inputs in a texture's sub-groups, but for those that have drivers."""
    for inner in trees_in(tree)[1:]:
        if inner.animation_data or not inner.name.startswith("."):
            continue
        for node in inner.nodes:
            for socket in node.inputs if node.type not in ("GROUP", "GROUP_OUTPUT") else ():
                if not (socket.is_linked or socket.hide_value):
                    socket.hide_value = True
