"""Simulated keys and clicks, and waiting for what they set off."""

import time
from collections.abc import Callable, Iterator, Sequence
from importlib import import_module
from typing import Any

import bpy

MODULE = "bl_ext.user_default.dynatile"
PATIENCE_SECONDS = 90

Steps = Iterator[float]
"""Yields how long Blender is to be left to itself."""
Point = Sequence[float]


def ours(module: str) -> Any:
    return import_module(f"{MODULE}.{module}")


def window() -> Any:
    return bpy.context.window_manager.windows[0]


def editor() -> Any:
    """The largest area, in which the session shows each editor in turn."""
    return max(window().screen.areas, key=lambda area: area.width * area.height)


def area(kind: str) -> Any:
    return next(area for area in window().screen.areas if area.type == kind)


def region(of: Any, kind: str = "WINDOW") -> Any:
    return next(region for region in of.regions if region.type == kind)


def in_editor() -> Any:
    return bpy.context.temp_override(window=window(), area=editor(), region=region(editor()))


def home() -> Point:
    """Where the mouse rests. A dialog that opens here has room to unfold."""
    return editor().x + 0.35 * editor().width, editor().y + 0.8 * editor().height


def move(to: Point, **held: bool) -> Steps:
    window().event_simulate("MOUSEMOVE", "NOTHING", x=round(to[0]), y=round(to[1]), **held)
    yield 0.1


def press(key: str, at: Point | None = None, **held: bool) -> Steps:
    x, y = map(round, at or home())
    yield from move((x, y))
    for value in ("PRESS", "RELEASE"):
        window().event_simulate(key, value, x=x, y=y, **held)
        yield 0.1


def drag(start: Point, end: Point, **held: bool) -> Steps:
    yield from move(start)
    window().event_simulate("LEFTMOUSE", "PRESS", x=round(start[0]), y=round(start[1]), **held)
    for share in (0.25, 0.5, 0.75, 1):
        yield from move([a + share * (b - a) for a, b in zip(start, end, strict=True)], **held)
    window().event_simulate("LEFTMOUSE", "RELEASE", x=round(end[0]), y=round(end[1]), **held)
    yield 0.2


def invoke(name: str, **values: Any) -> Steps:
    """Start one of our operators as its button would."""
    yield from move(home())
    with in_editor():
        getattr(bpy.ops.dynatile, name)("INVOKE_DEFAULT", **values)
    yield 0.1


def until(condition: Callable[[], object], what: str, pause: float = 0.02) -> Steps:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        yield pause


def jobs() -> list[Any]:
    return ours("operators.base.worker.job").running


def idle() -> Steps:
    """Wait until no worker and no modal tool is running."""
    yield from until(lambda: not (jobs() or window().modal_operators), "the operator to end")


def confirm() -> Steps:
    """Confirm a dialog or a tool, and wait for the work that follows."""
    yield from press("RET")
    yield from idle()
