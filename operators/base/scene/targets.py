"""What an operator acts on: the selected objects, and the material or world in view."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Any

import bpy

from ....core.base.errors import DynatileError
from ....shaders.materials.material import group_node
from ....shaders.materials.standing import refuse_standing
from ....shaders.upkeep.record import texture_folder

if TYPE_CHECKING:
    from ....core.texture.texture import Texture

SURFACES = ("MESH", "CURVE", "SURFACE", "META", "FONT", "CURVES", "POINTCLOUD")


def active_owner(context: bpy.types.Context) -> Any:
    """The material or world in view, if it holds a texture. A script may override `material` or `world`."""
    space = context.space_data
    owner = getattr(context, "material", None)
    if owner is None and space and space.type == "NODE_EDITOR":
        owner = space.id
    elif owner is None and (not space or getattr(space, "context", "") == "WORLD"):
        owner = getattr(context, "world", None)
    if owner is None:
        owner = getattr(getattr(context, "object", None), "active_material", None)
    return owner if isinstance(owner, bpy.types.Material | bpy.types.World) and group_node(owner) else None


def why_locked(block: Any) -> str:
    """Why changes to a material or a world would not last; empty if they would."""
    if block.override_library:
        return (
            f"{block.name} is a library override, and Blender does not save changes to its nodes. "
            "Make it local, or change it in its own file."
        )
    return f"{block.name} is linked. Make it local, or change it in its own file." if block.library else ""


def replaceable_owner(context: bpy.types.Context) -> Any:
    """`active_owner`, if its texture can be replaced."""
    owner = active_owner(context)
    if owner is None:
        raise DynatileError("There is no texture to replace. Make a Dynatile material the active one.")
    if reason := why_locked(owner):
        raise DynatileError(reason)
    refuse_standing(owner)
    return owner


def active_texture(context: bpy.types.Context) -> Texture:
    """The stored texture of `active_owner`."""
    from ....core.kinds.store import load_texture

    owner = active_owner(context)
    node = owner and group_node(owner)
    if not node:
        raise DynatileError("There is no Dynatile material here. Select an object that has one.")
    folder = texture_folder(node.node_tree)
    if folder is None:
        raise DynatileError(
            f"{owner.name}: its texture folder is missing. Use File > External Data > Find Missing Files, "
            "or analyse the clip again."
        )
    return load_texture(folder)


def selected_objects(context: bpy.types.Context) -> list[bpy.types.Object]:
    """The selected objects that can take a material."""
    return [item for item in context.view_layer.objects.selected if item and _takes_material(item)]


def wearers(operator: bpy.types.Operator, context: bpy.types.Context) -> list[bpy.types.Object]:
    """`selected_objects`, with a warning for each kind of visible thing that has to be left out."""
    left: dict[str, list[str]] = {}
    for item in context.view_layer.objects.selected:
        if item and not _takes_material(item) and (reason := _why_bare(item)):
            left.setdefault(reason, []).append(item.name)
    for reason, (name, *others) in left.items():
        more = f" and {len(others)} more" if others else ""
        operator.report({"WARNING"}, f"{name}{more} got no material. {reason}")
    return selected_objects(context)


def _takes_material(item: bpy.types.Object) -> bool:
    return item.type in SURFACES and not item.library


def _why_bare(item: bpy.types.Object) -> str:
    """Empty for a lamp, a camera and the like, which nobody expects to wear one."""
    if item.instance_type == "COLLECTION" and item.instance_collection:
        return (
            "A collection instance shows the materials of the objects in its collection. Select those, or "
            "use Object > Apply > Make Instances Real."
        )
    if item.type in SURFACES:
        return "A linked object cannot be changed. Make it local, or give it a library override."
    if item.type in ("VOLUME", "GPENCIL", "GREASEPENCIL"):
        return "A volume or a Grease Pencil drawing has no surface for it. Convert it to a mesh."
    return ""


def by_uid(blocks: Iterable[Any], uids: Collection[int | None]) -> list[Any]:
    """The datablocks that have these `session_uid`s, which last through renaming and undo."""
    return [block for block in blocks if block.session_uid in uids]
