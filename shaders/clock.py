"""Time in a shader. It comes from a simple-expression driver, which Blender runs with scripts disabled."""

from typing import Any

from ..core.kinds.edits.timeline import SEED_STEP
from ..core.tiling.playback import STEPS
from .graph import Graph, Outputs, Value


def frames_expression(fps: float) -> str:
    """A driver expression for the texture's own frames since scene frame 1, for `drive_by_time`."""
    return f"(frame - 1) * {fps!r} * base / rate"


def drive_by_time(owner: Any, path: str, expression: str) -> None:
    """Drive a property by an expression of `frame` and the active scene's `rate` and `base`."""
    driver = owner.driver_add(path).driver
    for name, source in (("rate", "render.fps"), ("base", "render.fps_base")):
        variable = driver.variables.new()
        variable.name, variable.type = name, "CONTEXT_PROP"
        variable.targets[0].context_property = "ACTIVE_SCENE"
        variable.targets[0].data_path = source
    driver.expression = expression
    assert driver.is_simple_expression, expression


def scene_frames(graph: Graph, expression: str) -> Value:
    """A value that follows the scene's time."""
    node = graph.add("ShaderNodeValue", label="Scene Time")
    drive_by_time(node.outputs[0], "default_value", expression)
    return Value(graph, node.outputs[0])


def clock(graph: Graph, fps: float, speed: Value, offset: Value) -> Value:
    """The time in the texture's own frames: 0 at scene frame 1, at the clip's real speed in any scene."""

    def build(inner: Graph, speed: Value, time_offset: Value) -> Outputs:
        frames = inner.seconds * fps if inner.seconds else scene_frames(inner, frames_expression(fps))
        return {"time": rounded(frames.mad(speed, time_offset))}

    return graph.call("Clock", build, speed=speed, time_offset=offset)["time"]


def rounded(time: Value) -> Value:
    """At matching rates this is exactly whole, and Cycles drops the second lookup of a blend between
    frames."""
    return time.mad(STEPS, 0.5).floor() / STEPS


def frames_around(time: Value) -> tuple[Value, Value, Value]:
    """The even and the odd frame on either side of `time`, and the odd one's share.

    Each changes only when its share is 0, so EEVEE draws no line where time varies over a surface.
    """
    even = time.mad(0.5, 0.5).floor() * 2
    return even, (time * 0.5).floor().mad(2, 1), abs(time - even)


def seeded_start(seed: Value, length: int) -> Value:
    """Where a Seed starts in a table of `length` frames, 65,536 at most: seed * SEED_STEP, wrapped."""
    whole = seed.floor() % length
    # Each half is multiplied apart, to stay within the whole numbers that floats hold.
    high = whole // 256
    return (high * (256 * SEED_STEP % length) % length + high.mad(-256, whole) * SEED_STEP) % length
