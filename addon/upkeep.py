"""Keep the file's textures right as it is opened, appended to, moved, packed or given a texture limit."""

import bpy

from ..shaders import compat
from ..shaders.backends.images import as_data, images_in
from ..shaders.backends.literals import fix_numbers
from ..shaders.materials.roles import fix_controls
from ..shaders.upkeep.homes import name_packed, send_home
from ..shaders.upkeep.lamp import adopt_lamp, follows_lamp
from ..shaders.upkeep.limits import largest_side, limit_in_force, protect_tables
from ..shaders.upkeep.mipmaps import read_at_full_size
from ..shaders.upkeep.record import texture_groups
from ..shaders.upkeep.working_space import follow_working_space
from ..shaders.upkeep.world_light import world_state

POLL_SECONDS = 1.0

_astray: set[int] = set()
"""The `session_uid` of each group that shows another texture's footage, its own being nowhere near."""
_sides: dict[int, int] = {}
_seen: dict[str, object] = {}


def _changed(name: str, state: object) -> bool:
    before, _seen[name] = _seen.get(name), state
    return before != state


def tend(*_: object) -> None:
    """Do what has become due. This runs after every change, so it first compares a few values."""
    trees, just_opened = texture_groups(), _changed("open", True)
    if not trees or (bpy.app.is_job_running("RENDER") and not bpy.app.background):
        return
    scenes, ours = list(bpy.data.scenes), [tree.session_uid for tree in trees]
    limit = min(filter(None, map(limit_in_force, scenes)), default=None)
    files = [(image.filepath_raw, bool(image.packed_file)) for image in bpy.data.images]
    if _changed("files", (ours, files)):
        _astray.clear()
        _astray.update(tree.session_uid for tree in send_home(trees))
        for tree in trees:
            name_packed(tree)
            read_at_full_size(tree)
            fix_numbers(tree)
            for image in images_in(tree):
                if not image.colorspace_settings.is_data:
                    as_data(image)
        for owner in (*bpy.data.materials, *bpy.data.worlds):
            if owner.node_tree:
                fix_controls(owner.node_tree)
    if _changed("tables", (ours, files, limit)):
        for tree in trees:
            protect_tables(tree, limit)
            _sides[tree.session_uid] = largest_side(tree) if limit else 0
    if _changed("colour", (ours, compat.from_rec709())):
        for tree in trees:
            follow_working_space(tree)
    if _changed("lamps", (ours, [(s.session_uid, world_state(s)) for s in scenes], len(bpy.data.objects))):
        for tree in filter(follows_lamp, trees):
            adopt_lamp(tree, scenes, arrived=not just_opened)


def troubles(context: bpy.types.Context, tree: bpy.types.NodeTree) -> list[str]:
    """What only the artist can mend, for the panel to say."""
    found, limit = [], limit_in_force(context.scene)
    if tree.session_uid in _astray:
        found.append(
            "This shows another texture's footage. Use Load Texture, with Replace, on its own folder."
        )
    if limit and (side := _sides.get(tree.session_uid, 0)) > limit:
        found.append(
            f"Images are limited to {limit} pixels, and this footage needs {side}, so it blurs. "
            "Turn off the texture limit under Simplify, and Limit Size in the Viewport preferences."
        )
    if compat.scales_textures(context.scene):
        found.append("Simplify's Texture Resolution scrambles this texture. Set it to 1.")
    return found


def _afresh(*_: object) -> None:
    _seen.clear()
    tend()


def _before_render(*_: object) -> None:
    """A script may render straight after an operator that tells no handler. A window has the timer."""
    if bpy.app.background:
        tend()


def _poll() -> float:
    """Packing, and changing a preference, tell no handler."""
    tend()
    return POLL_SECONDS


def unregister() -> None:
    _seen.clear()


TIMERS = [_poll]
HANDLERS = {
    "load_post": _afresh,
    "undo_post": _afresh,
    "redo_post": _afresh,
    "depsgraph_update_post": tend,
    "save_pre": tend,
    "render_init": _before_render,
}
