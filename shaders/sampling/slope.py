"""The Slope output: the picture's slope, turned from the texture's axes into the world's."""

from ...core.texture.texture import Texture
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
