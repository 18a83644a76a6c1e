"""Snow, rain or sparks that fill the space around the camera.

They lie on two sets of upright sheets, across X and across Y. The sheets stand still in the world, so they
pass one another truly as the camera moves, and only those near the camera are made.
"""

import bpy

from ...shaders.backends.geometry import Geometry, GeometryNodes
from ...shaders.graph.builder import Value
from ...shaders.graph.terms import FLOAT
from ...shaders.looks.controls import amount
from ...shaders.looks.standing import INSIDE, OWN, PHASE
from .base import end_rig, start_rig
from .hulls import LAYER_FRAMES

# From one sheet to the next, the picture moves by this many widths, so that no two line up.
SHIFT = (0.618, 0.379)
# The sheets' moments come round again after this many sheets.
MOMENTS = 16


def weather_tree() -> bpy.types.NodeTree:
    graph, _ = start_rig("Weather")
    size = amount(graph, "Size", "How wide the footage is in the scene", 2.0, "DISTANCE").max(1e-3)
    depth = amount(graph, "Depth", "How far from the camera it reaches", 10.0, "DISTANCE").max(1e-3)
    layers = graph.input(
        "Layers", FLOAT, "How many lie within that depth", default=4, low=1, high=24, whole=True
    )
    slant = graph.input("Slant", FLOAT, "Leans the fall along X, as a wind would", low=-2, high=2)
    camera = graph.stocks("ObjectInfo", {"Object": graph.stock("InputActiveCamera")})["Location"]
    joined = graph.add("GeometryNodeJoinGeometry")
    for axis in range(2):
        graph.feed(joined.inputs[0], _sheets(graph, axis, camera, size, depth, layers, slant))
    return end_rig(graph, graph.outputs(joined)["Geometry"])


def _sheets(
    graph: GeometryNodes, axis: int, camera: Value, size: Value, depth: Value, layers: Value, slant: Value
) -> Geometry:
    """Those that lie across an axis."""
    gap = depth / layers
    first = (camera[axis] / gap).floor() - layers
    place = (graph.stock("InputIndex") + first).mad(gap, gap / 2)
    middle = graph.combine(*((place, camera[1]) if axis == 0 else (camera[0], place)), camera[2])
    points = graph.stock("Points", {"Count": layers.mad(2, 1), "Position": middle})
    turn = (0.0, 1.5707963, 0.0) if axis == 0 else (1.5707963, 0.0, 0.0)
    sheet = graph.stock(
        "MeshGrid", {"Size X": depth * 2, "Size Y": depth * 2, "Vertices X": 2, "Vertices Y": 2}
    )
    sheets = graph.stock("InstanceOnPoints", {"Points": points, "Instance": sheet, "Rotation": turn})
    mesh, at = graph.stock("RealizeInstances", {0: sheets}), graph.position()
    number = (at[axis] / gap).floor().mad(2, axis)
    across = at[2].mad(slant, at[0]) if axis else at[1]
    mesh = graph.stored(mesh, INSIDE, number.mad(SHIFT, graph.combine(across, at[2]) / size))
    mesh = graph.stored(mesh, PHASE, number % MOMENTS * LAYER_FRAMES)
    return graph.stored(mesh, OWN, (at - camera) / depth)
