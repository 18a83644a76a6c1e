"""Have EEVEE compile a group's fixed numbers into the shader.

It passes each unlinked socket as a uniform, so that it can be edited without compiling again, unless the
socket's value is hidden. A tiler has about a thousand, which are half of the time that Mesa takes to compile
it. Blender forgets the flag when it opens a file, so the add-on sets it again.
"""

import bpy

from .images import trees_in


def fix_numbers(tree: bpy.types.NodeTree) -> None:
    """Fix the numbers in a texture's sub-groups."""
    for inner in trees_in(tree)[1:]:
        fix_own_numbers(inner)


def fix_own_numbers(tree: bpy.types.NodeTree) -> None:
    """Hide the unlinked inputs in one of our sub-groups, unless it has drivers."""
    if tree.animation_data or not tree.name.startswith("."):
        return
    linked = {link.to_socket: link.from_socket for link in tree.links}
    for node in tree.nodes:
        for socket in node.inputs if node.type not in ("GROUP", "GROUP_OUTPUT") else ():
            if not socket.hide_value and (socket not in linked or _is_cut_out(linked[socket], socket)):
                socket.hide_value = True
                if socket in linked:
                    socket.default_value = 1.0


def _is_cut_out(source: bpy.types.NodeSocket, socket: bpy.types.NodeSocket) -> bool:
    """Whether this link mixes shaders by a group's Alpha.

    While nothing feeds that Alpha, EEVEE takes a hidden factor's own value, and so drops the Transparent
    shader. Otherwise it would compile the whole material for depth and for shadows too.
    """
    return (source.node.type, source.name, socket.node.type) == ("GROUP_INPUT", "Alpha", "MIX_SHADER")
