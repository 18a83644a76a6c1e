"""Time in a shader."""

from ...core.kinds.edits.timeline import SEED_STEP
from ...core.tiling.playback import STEPS
from ..graph.builder import Graph, Outputs, Value


def clock(graph: Graph, fps: float, speed: Value, offset: Value) -> Value:
    """The time in the texture's own frames: 0 at scene frame 1, at the clip's real speed in any scene."""

    def build(inner: Graph, speed: Value, time_offset: Value) -> Outputs:
        return {"time": rounded(inner.frames(fps).mad(speed, time_offset))}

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
