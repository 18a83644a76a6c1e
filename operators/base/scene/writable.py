"""Let handlers and timers change the file, whatever state Blender has been left in.

Blender keeps one flag for whether Python may write, and each callback restores it as it found it. When Cycles
starts a material's preview in its own thread while a panel is drawn, the two cross, and the flag stays at
"read only" for the rest of the session (seen in 4.3, and not in 4.2.23, 4.5 or 5.3). Operators and the
updates of properties set it for themselves. Handlers and timers do not, so ours run inside an update.
"""

import functools
import operator
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, TypeVar

import bpy

from ....shaders.upkeep.record import discard_group

T = TypeVar("T")

# What a new material may add to a file, and how often it is tried.
_MADE, TRIES = ("objects", "meshes", "materials", "worlds", "node_groups", "images"), 4

_waiting: list[Callable[[], None]] = []
# Blender calls some handlers from the thread of a render, which has a context of its own and sees False.
_on_main_thread = ContextVar("on_main_thread", default=False)
_on_main_thread.set(True)


@functools.cache
def writable(function: Callable[..., T]) -> Callable[..., T]:
    """The same function, free to change the file's data."""

    @functools.wraps(function)
    def run(*arguments: Any) -> T:
        results: list[T] = []
        errors: list[BaseException] = []

        def step() -> None:
            try:
                results.append(function(*arguments))
            except BaseException as error:  # Blender would print it, and hide it from the caller.
                errors.append(error)

        manager = bpy.context.window_manager
        if _on_main_thread.get() and hasattr(manager, "dynatile_writable"):
            _waiting.append(step)
            manager.dynatile_writable = True
            _waiting.clear()
        if errors:
            raise errors.pop()
        return results[0] if results else function(*arguments)

    return run


def run_waiting(manager: bpy.types.WindowManager, context: bpy.types.Context) -> None:
    """The update of the property that `addon/writable.py` declares."""
    if _waiting:
        _waiting.pop()()


def despite_previews(build: Callable[[], T]) -> T:
    """Run `build`. If a preview makes Python read-only meanwhile, remove what it made and try again."""

    def again() -> T:
        bpy.data.batch_remove(_present() - before)
        return build()

    before = _present()
    return _tried(build, again)


def edit_despite_previews(owner: Any, edit: Callable[[Any], None]) -> Any:
    """Run `edit` on a material or a world, and give the one that was edited.

    If a preview makes Python read-only meanwhile, a copy from before takes the place of the half-edited one,
    and is edited in its turn.
    """

    def attempt() -> Any:
        nonlocal owner
        spare, before = owner.copy(), _present()
        try:
            edit(owner)
        except AttributeError as error:
            if _is_read_only(error):
                writable(_stand_in)(spare, owner)
                bpy.data.batch_remove(_present() - before)
                owner, spare = spare, owner
            raise
        finally:
            _discard(spare)
        return owner

    return _tried(attempt, attempt)


def _tried(first: Callable[[], T], again: Callable[[], T]) -> T:
    """Run `first`, and then `again` for as long as Python turns read-only, up to `TRIES` times in all."""
    attempt = first
    for _ in range(TRIES - 1):
        try:
            return attempt()
        except AttributeError as error:
            if not _is_read_only(error):
                raise
        attempt = functools.partial(writable(operator.call), again)
    return attempt()


def _present() -> set[bpy.types.ID]:
    return {block for kind in _MADE for block in getattr(bpy.data, kind)}


def _is_read_only(error: AttributeError) -> bool:
    return "in this context is not allowed" in str(error)


def _stand_in(spare: Any, spoilt: Any) -> None:
    name, spoilt.name = spoilt.name, f"{spoilt.name} spoilt"
    spare.name, spare.use_fake_user = name, spoilt.use_fake_user
    if spoilt.asset_data and not spare.asset_data:
        spare.asset_mark()
        spare.asset_data = spoilt.asset_data
    spoilt.user_remap(spare)


def _discard(owner: Any) -> None:
    """Remove a material or a world, and the groups that only it used."""
    groups = {node.node_tree for node in owner.node_tree.nodes if getattr(node, "node_tree", None)}
    names = [group.name for group in groups if not group.library]
    bpy.data.batch_remove([owner])
    for name in names:
        if group := bpy.data.node_groups.get((name, None)):  # It may have gone with an earlier one.
            discard_group(group)
