"""Let handlers and timers change the file, whatever state Blender has been left in.

Blender keeps one flag for whether Python may write, and each callback restores it as it found it. When Cycles
starts a material's preview in its own thread while a panel is drawn, the two cross, and the flag stays at
"read only" for the rest of the session (seen in 4.3). Operators and the updates of properties set it for
themselves. Handlers and timers do not, so ours run inside an update.
"""

import functools
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

import bpy

T = TypeVar("T")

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


def _run_waiting(manager: bpy.types.WindowManager, context: bpy.types.Context) -> None:
    if _waiting:
        _waiting.pop()()


# A property that stores nothing does not have the window redrawn when it is set.
PROPERTIES = {
    (bpy.types.WindowManager, "dynatile_writable"): bpy.props.BoolProperty(
        get=lambda manager: True,
        set=lambda manager, value: None,
        update=_run_waiting,
        options={"HIDDEN", "SKIP_SAVE"},
    )
}
