"""Let handlers and timers change the file, whatever state Blender has been left in.

Blender keeps one flag for whether Python may write, and each callback restores it as it found it. When Cycles
starts a material's preview in its own thread while a panel is drawn, the two cross, and the flag stays at
"read only" for the rest of the session (seen in 4.3). Operators and the updates of properties set it for
themselves. Handlers and timers do not, so ours run inside an update.
"""

import functools
import operator
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

import bpy

T = TypeVar("T")

# What a new material may add to a file, and how often it is tried.
_MADE, TRIES = ("objects", "meshes", "materials", "worlds", "node_groups", "images"), 4

_waiting: list[Callable[[], None]] = []


@functools.cache
def writable(function: Callable[..., T]) -> Callable[..., T]:
    """The same function, free to change the file's data."""

    @functools.wraps(function)
    def run(*arguments: Any) -> T:
        outcome: Future[T] = Future()

        def step() -> None:
            try:
                outcome.set_result(function(*arguments))
            except BaseException as error:  # Blender would print it, and hide it from the caller.
                outcome.set_exception(error)

        manager = bpy.context.window_manager
        if threading.current_thread() is threading.main_thread() and hasattr(manager, "dynatile_writable"):
            _waiting.append(step)
            manager.dynatile_writable = True
            _waiting.clear()
        if not outcome.done():
            step()
        return outcome.result()

    return run


def run_waiting(manager: bpy.types.WindowManager, context: bpy.types.Context) -> None:
    """The update of the property that `addon/writable.py` declares."""
    if _waiting:
        _waiting.pop()()


def despite_previews(build: Callable[[], T]) -> T:
    """Run `build`. If a preview makes Python read-only meanwhile, remove what it made and try again."""

    def present() -> set[bpy.types.ID]:
        return {block for kind in _MADE for block in getattr(bpy.data, kind)}

    def again() -> T:
        bpy.data.batch_remove(present() - before)
        return build()

    before, attempt = present(), build
    for _ in range(TRIES - 1):
        try:
            return attempt()
        except AttributeError as error:
            if "in this context is not allowed" not in str(error):
                raise
        attempt = functools.partial(writable(operator.call), again)
    return attempt()
