"""A fire that stands on a point, or along a curve."""

import bpy

from ...core.jobs.figure import Figure, find_figure, light_table
from ...core.kinds.tiled.texture import TiledTexture
from ...shaders.backends.geometry import Geometry, GeometryNodes
from ...shaders.looks.controls import amount
from ...shaders.materials.standing import fire_material
from .base import add_object, end_rig, rig, rig_of, start_rig
from .firelight import add_lamp, add_line_lamp, firelight, flicker_of, is_firelight
from .hulls import (
    LAYER_FRAMES,
    STAGGER_ALONG,
    Layer,
    Stand,
    chance,
    hulls,
    index,
    layered,
    let_through,
    stand,
)

# A broad fire has smaller flames around its main ones. One that is narrower than this is a single flame.
LAYERS, SINGLE = (Layer(1.0, 1.0), Layer(0.72, 0.6), Layer(0.6, 0.6)), 0.5
# Along a curve, hulls stand this many half widths apart, and differ in height by this share.
SPACING, UNEVEN = 0.9, 0.35
# A curve takes at most this many.
MOST_HULLS = 2000
# A line of fire has a lamp for each stretch of this many heights, and at most this many.
LAMP_STRETCH, MOST_LAMPS = 1.5, 8


def add_fire(
    scene: bpy.types.Scene,
    tree: bpy.types.NodeTree,
    texture: TiledTexture,
    height: float,
    curve: bpy.types.Object | None = None,
) -> bpy.types.Object:
    """A fire of a texture and its group, with its lamps. A curve becomes the fire itself."""
    figure = find_figure(texture)
    light, stride = light_table(texture, figure)
    item = curve or add_object(scene, "Fire")
    if rig_of(item):
        bpy.data.batch_remove([child for child in item.children if is_firelight(child)])
    table = firelight(light, LAYERS[:1] if curve else layers_of(figure), stride)
    material = fire_material(tree, figure, bool(curve))
    values = {"Height": height, "Flicker": flicker_of(table), "Material": material}
    rig(item, fire_tree(figure, bool(curve), "x" in texture.axes), values)
    let_through(scene, item)
    if not curve:
        add_lamp(item, texture, table, figure.shape)
        return item
    length = sum(spline.calc_length() for spline in curve.data.splines) * curve.matrix_world.median_scale
    count = max(1, min(MOST_LAMPS, round(length / (LAMP_STRETCH * height))))
    for number in range(count):
        add_line_lamp(item, texture, table, length / count, number, count)
    return item


def layers_of(figure: Figure) -> tuple[Layer, ...]:
    return LAYERS[:1] if figure.shape < SINGLE else LAYERS


def fire_tree(figure: Figure, in_line: bool, tiles: bool) -> bpy.types.NodeTree:
    """The modifier's node group, for a texture that `tiles` sideways or not."""
    graph, curve = start_rig("Fire")
    at = stand(graph, figure.shape, "How tall the flames are", scales=not in_line)
    amount(graph, "Light", "How strongly it lights the scene", 1.0)
    amount(graph, "Flicker", "How strongly its light flickers. 1 is as filmed, and 0 is steady", 1.0)
    return end_rig(
        graph, _line(graph, curve, at, tiles) if in_line else layered(graph, at, layers_of(figure))
    )


def _line(graph: GeometryNodes, curve: Geometry, at: Stand, tiles: bool) -> Geometry:
    """Hulls that overlap. Each shows the next stretch of a band, or else another moment."""
    curve = graph.moved(curve, graph.to_world(graph.position()))
    step = (at.half[0] * SPACING).max(graph.stock("CurveLength", {"Curve": curve}) / MOST_HULLS)
    feet = graph.stock("CurveToPoints", {"Curve": curve, "Length": step}, mode="LENGTH")
    number = index(graph)
    half = at.half * graph.combine(1.0, 1.0, 1 - chance(graph)[1] * UNEVEN)
    if tiles:
        return hulls(
            graph, feet, half, graph.combine(at.phase.mad(STAGGER_ALONG, number * 2), 1.0, 0.8), at.phase
        )
    own = graph.combine(0.0, (number % 2).mad(-2, 1), 0.8)
    return hulls(graph, feet, half, own, number.mad(LAYER_FRAMES, at.phase))
