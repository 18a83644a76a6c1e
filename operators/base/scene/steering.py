"""The twin of a texture's group that a flow can steer."""

import bpy

from ....core.base.errors import DynatileError
from ....shaders.materials.material import shown_group
from ....shaders.upkeep.group import can_flow
from ....shaders.upkeep.record import discard_group, facts, texture_folder, thumbnail, update_facts


def flowing_group(tree: bpy.types.NodeTree) -> bpy.types.NodeTree:
    """The twin. The given group goes if nothing uses it."""
    from ....core.kinds.store import load_texture

    if "Flow" in tree.interface.items_tree:
        return tree
    if not (folder := texture_folder(tree)):
        raise DynatileError(
            f"{tree.name}: its texture folder is missing. Use File > External Data > Find Missing Files, "
            "or analyse the clip again."
        )
    if not can_flow(texture := load_texture(folder)):
        raise DynatileError(
            f"{tree.name}: a flow steers only a flipbook that tiles both ways. Analyse its clip with Tiling "
            "set to Tile Both Ways."
        )
    twin = shown_group(texture, thumbnail(tree), flows=True)
    update_facts(
        twin, **{name: value for name, value in facts(tree).items() if name in ("footage", "settings")}
    )
    discard_group(tree)
    return twin
