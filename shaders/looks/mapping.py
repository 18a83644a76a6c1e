"""Where on the texture a shading point is: by UV, in metres, by box projection, or across the sky."""

from ..graph.builder import Graph, Outputs, Value
from .controls import amount, share

MAPPINGS = {
    "UV": "By the UV map: one width of footage in the UV square",
    "OBJECT": "Flat along the object's X and Y, at a size in metres. For ground and water",
    "BOX": "From the nearest of the object's six sides, at a size in metres. Needs no UV map",
    "CURVE": "Along the UV map of a curve or a ribbon, at a size in metres",
}
RIG = "RIG"
"""The mapping by the places that a rig stores on its mesh."""
# About how many metres wide the footage of each subject is. A mapping in metres starts from it.
WIDTHS = {"water": 6.0, "waterfall": 3.0, "fire": 2.0, "smoke": 4.0, "clouds": 2000.0}
USUAL_WIDTH = 3.0
# A UV map whose axes differ in length by less than this share needs no correction.
SQUARE = 0.02
# The folds of a sky bend this many times in a unit of Vector, by up to about this much.
BENDS, BENDING = 1.3, 0.7
Extent = tuple[float, float]


def mapped(
    graph: Graph, mapping: str, size: float, extent: Extent, axes: str, aspect: float, length: float = 1.0
) -> Value:
    """The Vector of a texture whose footage covers `extent` in UV units, and is `size` metres wide.

    On the surface, a unit of U is `aspect` times as long as one of V. Give 1 to stretch it with the UVs.
    For CURVE, that unit is `length` metres long.
    """
    if mapping == RIG:
        return graph.builtin("place")
    if mapping == "UV":
        uv = graph.surface("uv")
        if axes == "t":  # A frame that does not tile fills the UV square, as any image does.
            return graph.builtin("transform", "Fit Frame", vector=uv, scale=extent)
        if abs(aspect - 1) < SQUARE:
            return uv
        # A long card or a curve has one unit of UV for its whole length, which would smear a band along it.
        scale = (aspect, 1.0) if axes == "xt" or (axes == "xyt" and aspect > 1) else (1.0, 1 / aspect)
        return graph.builtin("transform", "Fit Band", vector=uv, scale=scale)

    def build(inner: Graph) -> Outputs:
        wide = amount(inner, "Size", "How wide the footage is on the surface", 2.0, "DISTANCE")
        if mapping == "CURVE":
            along = amount(inner, "Length", "How long one unit of U is", length, "DISTANCE")
            across = amount(inner, "Breadth", "How long one unit of V is", length / aspect, "DISTANCE")
            point = (inner.surface("uv") - (0.0, 0.5)) * inner.combine(along, across) / wide
            return {"Vector": point + (extent[0] / 2, extent[1] / 2, 1)}  # noqa: RUF005
        stretch = _object_scale(inner)
        point = inner.surface("object_position") * stretch / wide
        if mapping == "BOX":
            point = _boxed(inner, point, (inner.surface("object_normal") / stretch).op("NORMALIZE"))
        # A Z of 1 keeps the vector from ever being zero, which the texture takes for an unlinked socket.
        return {"Vector": point.mad((1, 1, 0), (extent[0] / 2, extent[1] / 2, 1))}

    return graph.controls(f"{mapping.title()} Mapping", build, {"Size": size})["Vector"]


def _object_scale(graph: Graph) -> Value:
    """The length of each of the object's axes in the world, so that scaling it stretches nothing."""
    axes = ((1, 0, 0), (0, 1, 0), (0, 0, 1))
    turned = (graph.builtin("object_to_world", vector=a) for a in axes)
    return graph.combine(*(axis.op("LENGTH") for axis in turned))


def _boxed(graph: Graph, point: Value, normal: Value) -> Value:
    """The point as seen from the side that it faces most, upright and unmirrored."""
    ragged = share(graph, "Ragged Edges", "Hides where two sides meet on a curved surface", 0.5)
    noise = graph.builtin("noise", vector=point, scale=14.0, detail=3.0)
    facing = abs(normal) * (noise - 0.5).mad(ragged * 2, 1)
    sign = normal / abs(normal)
    across = graph.combine(point[1] * sign[0], point[2])
    along = graph.combine(-point[0] * sign[1], point[2])
    above = graph.combine(point[0] * sign[2], point[1])
    side = (along - across).mad(facing[1].op("GREATER_THAN", facing[0]), across)
    return (above - side).mad(facing[2].op("GREATER_THAN", facing[0].max(facing[1])), side)


def sky(graph: Graph, extent: Extent, axes: str) -> Value:
    """The Vector at which a view ray meets a layer of cloud that curves down to the horizon.

    Along an axis that does not tile, footage of this `extent` is folded back on itself. Noise bends the
    folds, so that the two sides of one are not each other's mirror image.
    """

    def build(inner: Graph) -> Outputs:
        curve = share(inner, "Curvature", "How far the layer of cloud bends down towards the horizon", 0.2)
        ray = inner.surface("sky_direction")
        place = (ray / (abs(ray[2]) + curve.max(0.001))).mad((0.5, -0.5, 0), (0.5, 0.5, 1))
        if "x" in axes and "y" in axes:
            return {"Vector": place}
        bent = (inner.builtin("noise", vector=place, scale=BENDS, detail=1.0) - 0.5).mad(BENDING, place)
        x, y = (
            bent[number] if axis in axes else side - abs(bent[number] % (2 * side) - side)
            for number, (axis, side) in enumerate(zip("xy", extent, strict=True))
        )
        return {"Vector": inner.combine(x, y, 1.0)}

    return graph.controls("Sky Mapping", build, {})["Vector"]
