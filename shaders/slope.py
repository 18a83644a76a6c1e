"""The Slope output: the picture's slope, turned from the texture's axes into the world's."""

from ..core.texture.texture import Texture
from .graph import Graph, Outputs, Value
from .inputs import Inputs

# The height that a Bump node is given for each unit of Vector. Its tilt stays small, and so linear, from
# units of a centimetre up, and stays clear of rounding up to units of a kilometre.
PROBE = 0.003


def world_slope(graph: Graph, texture: Texture, inputs: Inputs, slope: Value) -> Value:
    """How much lighter the surface gets for each metre, given the `slope` for each texel.

    A Bump node runs all that feeds it three times, so it is given only Vector's x, to tell which way that
    grows. The other axis is taken to be square to it and as long, and is wrong in sign where UVs are
    mirrored.
    """

    def build(inner: Graph, slope: Value, vector: Value, scale: Value) -> Outputs:
        normal = inner.node("ShaderNodeNewGeometry")["Normal"]
        left = inner.one("ShaderNodeBump", {"Height": vector[0], "Distance": PROBE}) - normal
        along = inner.add_scaled(left * slope[0], slope[1], left.op("CROSS_PRODUCT", normal))
        return {"slope": along * (scale * (-texture.unit / PROBE))}

    return graph.call("World Slope", build, slope=slope, vector=inputs.linked, scale=inputs.scale)["slope"]
