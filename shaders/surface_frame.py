"""The surface's tangent frame: image right, image up and the normal, in world space."""

from dataclasses import dataclass

from .graph import Graph, Outputs, Value

# Where the two ways to find an axis agree to this cosine (6 degrees), the UV map's smoother one is taken.
AGREE = 0.995
# The slope that a Bump node is given for each texel. Any will do that neither vanishes nor overflows.
SLOPE = 0.01


@dataclass(frozen=True)
class Frame:
    right: Value
    up: Value
    normal: Value

    def local(self, world: Value) -> Value:
        return world.graph.combine(world.dot(self.right), world.dot(self.up), world.dot(self.normal))

    def world(self, local: Value) -> Value:
        return self.right.mad(local[0], self.up.mad(local[1], self.normal * local[2]))


def surface_frame(graph: Graph, texel: Value) -> Frame:
    """The frame of the picture at `texel`, whose y runs down. It is orthonormal, and mirrored if that is.

    The UV map's tangents serve while the picture follows it. Under any other mapping, a Bump node tells
    which way each coordinate grows.
    """

    def axis(inner: Graph, coordinate: Value, tangent: Value) -> Outputs:
        geometry = inner.node("ShaderNodeNewGeometry")
        normal = geometry["Normal"]

        def along_surface(tilted: Value) -> Value:
            # On a back face, both engines tilt the normal the other way.
            return normal.mad(-tilted.dot(normal), tilted) * geometry["Backfacing"].mad(-2, 1)

        by_uv = along_surface(inner.one("ShaderNodeNormalMap", {"Color": tangent})).op("NORMALIZE")
        slope = along_surface(
            inner.one("ShaderNodeBump", {"Height": coordinate, "Distance": SLOPE}, invert=True)
        )
        # Rays that have bounced carry no derivatives, and find no slope.
        differs = slope.dot(by_uv).op("LESS_THAN", slope.op("LENGTH").mad(AGREE, -1e-5))
        return {"axis": (slope.op("NORMALIZE") - by_uv).mad(differs, by_uv)}

    def build(inner: Graph, texel: Value) -> Outputs:
        normal = inner.node("ShaderNodeNewGeometry")["Normal"]
        right = inner.call("Axis", axis, coordinate=texel[0], tangent=(1.0, 0.5, 0.5))["axis"]
        upwards = inner.call("Axis", axis, coordinate=-texel[1], tangent=(0.5, 1.0, 0.5))["axis"]
        up = normal.op("CROSS_PRODUCT", right)
        return {"right": right, "up": up * up.dot(upwards).op("SIGN"), "normal": normal}

    return Frame(**graph.call("Surface Frame", build, texel=texel))
