"""The surface's tangent frame: image right, image up and the normal, in world space."""

from dataclasses import dataclass

from ..graph.builder import Graph, Outputs, Value
from ..sampling.inputs import Inputs

# Where the two ways to find an axis agree to this cosine (6 degrees), the UV map's smoother one is taken.
AGREE = 0.995
# The slope that a Bump node is given for each texel. Any will do that neither vanishes nor overflows.
SLOPE = 0.01
# Rays that have bounced carry no derivatives, and find a tilt of less than this.
NO_TILT = 1e-5


@dataclass(frozen=True)
class Frame:
    right: Value
    up: Value
    normal: Value

    def local(self, world: Value) -> Value:
        return world.graph.combine(world.dot(self.right), world.dot(self.up), world.dot(self.normal))

    def world(self, local: Value) -> Value:
        return self.right.mad(local[0], self.up.mad(local[1], self.normal * local[2]))


def surface_frame(graph: Graph, inputs: Inputs, unit: int) -> Frame:
    """The frame of a picture of `unit` texels to a unit. It is orthonormal, and mirrored if the picture is.

    The UV map's tangents serve while the picture follows it. Under any other mapping, a Bump node tells
    which way each coordinate grows. It runs all that feeds it three times, so it is given Vector itself.
    """

    def build(inner: Graph, vector: Value, scale: Value) -> Outputs:
        normal, sign = inner.surface("normal"), scale.op("SIGN")
        # On a back face, both engines tilt the normal the other way. A negative Scale turns the picture.
        way, distance = inner.surface("backfacing").mad(-2 * sign, sign), abs(scale) * (unit * SLOPE)
        (right_uv, right_tilt), (up_uv, up_tilt) = (
            (
                inner.builtin("normal_map", color=tangent),
                inner.builtin("dent", height=vector[axis], distance=distance),
            )
            for axis, tangent in enumerate(((1.0, 0.5, 0.5), (0.5, 1.0, 0.5)))
        )
        by_uv, slope = (inner.add_scaled(v, -v.dot(normal), normal) for v in (right_uv, right_tilt))
        by_uv = by_uv.op("NORMALIZE")
        differs = slope.dot(by_uv).op("LESS_THAN", slope.op("LENGTH").mad(AGREE, -NO_TILT))
        right = inner.mix(by_uv, slope.op("NORMALIZE"), differs) * way
        up = normal.op("CROSS_PRODUCT", right)
        upwards = up.dot(inner.add_scaled(up_tilt, NO_TILT, up_uv)) * way
        return {"right": right, "up": up * upwards.op("SIGN"), "normal": normal}

    return Frame(**graph.call("Surface Frame", build, vector=inputs.linked, scale=inputs.scale))
