"""The Slope output: the picture's slope, turned from the texture's axes into the world's."""

from ...core.texture.texture import Texture
from ...core.texture.water import SPREAD, STEEPNESS
from ..graph.builder import Graph, Outputs, Value
from .inputs import Inputs

# The height that a Bump node is given for each unit of Vector. Its tilt stays small, and so linear, from
# units of a centimetre up, and stays clear of rounding up to units of a kilometre.
PROBE = 0.003


def world_slope(graph: Graph, texture: Texture, inputs: Inputs, slope: Value) -> Value:
    """How much lighter the surface gets for each metre, given the `slope` for each texel.

    A Bump node runs all that feeds it three times, so two of them are given only Vector's x and y, to tell
    which way and how fast each grows.
    """

    def build(inner: Graph, slope: Value, vector: Value, scale: Value) -> Outputs:
        normal, size = inner.surface("normal"), scale * (2 * texture.unit / PROBE)
        left, below = (inner.builtin("bump", height=vector[axis], distance=PROBE) for axis in (0, 1))
        across = inner.blend(normal, left, slope[0] * -size, clamp=False)
        down = inner.blend(normal, below, slope[1] * size, clamp=False)
        return {"slope": inner.blend(across, down, 0.5) - normal}

    return graph.call("World Slope", build, slope=slope, vector=inputs.linked, scale=inputs.scale)["slope"]


def wave_slope(graph: Graph, inputs: Inputs, across: Value, along: Value) -> Outputs:
    """The `slope` of water in the world, given its planes, and the `size` of a unit of footage in metres.

    Waves are as steep at any size, so only the directions of Vector's axes count.
    """

    def build(inner: Graph, across: Value, along: Value, vector: Value, scale: Value) -> Outputs:
        normal = inner.surface("normal")
        left, below = (inner.builtin("bump", height=vector[axis], distance=PROBE) for axis in (0, 1))
        # A tilted normal leans towards where its height falls.
        left, below = (tilted - normal * tilted.dot(normal) for tilted in (left, below))
        gain = scale.op("SIGN") * SPREAD * STEEPNESS
        right, down = left.op("NORMALIZE") * ((0.5 - across) * gain), below.op("NORMALIZE")
        return {
            "slope": down.mad((along - 0.5) * gain, right),
            "size": PROBE / (left.op("LENGTH") * abs(scale)),
        }

    given = {"across": across, "along": along, "vector": inputs.linked, "scale": inputs.scale}
    return graph.call("Wave Slope", build, **given)
