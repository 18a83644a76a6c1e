"""Height, normal and roughness, estimated from lightness: light is taken to be high.

A tiled group gives its own Slope. Any other's comes from a Bump node, which runs the group three more times.
"""

from ..graph.builder import Graph, Operand, Outputs, Value
from ..graph.terms import VECTOR
from .controls import amount, colour_input, lightness, share


def relief(colour: Value, slope: Value | None, depth: float, roughness: float, variation: float) -> Outputs:
    """Height, Normal and Roughness. `depth` is the height of white above black, in metres."""

    def build(inner: Graph) -> Outputs:
        height = lightness(colour_input(inner))
        deep = amount(inner, "Depth", "How far white stands above black. An estimate", 0.01, "DISTANCE")
        rough = share(inner, "Roughness", "The roughness of mid grey", 0.5)
        varied = share(inner, "Variation", "How much rougher the dark parts are. An estimate", 0.3)
        steepest = share(
            inner, "Steepest", "Eases off slopes beyond this, so that a high Scale stays calm", 0.3
        )
        plain = inner.surface("normal")
        if slope:
            tilt = inner.input("Slope", VECTOR, "The texture's Slope", hidden=True).affine(-deep, 0.0)
        else:
            tilt = inner.builtin("bump", height=height, distance=deep) - plain
        return {
            "Height": height,
            "Normal": inner.blend(plain, tilt, steepest / (2 * steepest + tilt.op("LENGTH"))).op("NORMALIZE"),
            "Roughness": inner.mix(0.0, 1.0, height.mad(-varied, varied.mad(0.5, rough))),
        }

    inputs: dict[str, Operand] = {
        "Color": colour,
        "Depth": depth,
        "Roughness": roughness,
        "Variation": variation,
    }
    if slope:
        inputs["Slope"] = slope
    return colour.graph.controls("Estimated Relief", build, inputs)
