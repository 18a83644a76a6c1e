"""What stands still in the demo: a headland with a cliff, a river's bed, rocks, pines and a camp.

Lengths are in metres. The sea lies at 0, towards -Y.
"""

from collections.abc import Iterable

import bpy
import numpy as np
from mathutils import noise

from ..core.image.blend import eased
from ..shaders import compat
from ..shaders.backends.nodes import Nodes
from ..shaders.graph.builder import Value, ramp
from . import shapes, stage

CLIFF, RIVER_WIDTH, CAMP = 3.0, 3.0, (5.6, -1.0)
# How far the land reaches. Its mesh is fine at the fall, and ever coarser beyond.
REACH, FINENESS = 900.0, 6.6
# Rocks in the river, as (y, metres to the right of its middle, size).
BOULDERS = ((1.3, 0.45, 0.42), (3.4, -0.7, 0.5), (6.5, 0.6, 0.55), (10.5, -0.4, 0.6))


def _smooth(value: np.ndarray, low: float, high: float) -> np.ndarray:
    return eased((value - low) / (high - low))


def _rough(scale: float, *place: np.ndarray) -> np.ndarray:
    points = np.stack(np.broadcast_arrays(*place, *[0] * (3 - len(place))), -1) / scale
    return np.reshape(
        [noise.fractal(p, 0.9, 2.1, 4) for p in points.reshape(-1, 3).tolist()], points.shape[:-1]
    )


def shore(x: np.ndarray) -> np.ndarray:
    """The y of the cliff's edge."""
    return 1.0 * np.logaddexp(0, -x - 5) ** 1.25 - 4.6 * _smooth(x, 1.5, 6.5) - 0.15 * np.logaddexp(0, x - 9)


def course(y: np.ndarray) -> np.ndarray:
    """The x of the river's middle."""
    inland = np.maximum(y, 0)
    return (0.3 * inland - 3.4 * np.sin(inland / 4.6 - 0.6)) * _smooth(y, 0, 7)


def level(y: np.ndarray) -> np.ndarray:
    """The river's height above its fall."""
    return CLIFF - 0.28 + 0.055 * np.clip(y, 0, 34)


def height(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    aside, inland = np.abs(x - course(y)), y - shore(x)
    banks = _smooth(aside, 1.5, 7)
    hills = 26 * _smooth(inland, 12, 200) * (1 + 0.7 * _rough(120, x, y)) + 0.5 * banks * (
        1 + _rough(7, x, y)
    )
    top = level(y) + 0.2 + hills - 0.75 * (1 - _smooth(aside, 0.5, RIVER_WIDTH / 2 + 0.1))
    edge = inland + 0.7 * _rough(2.2, x, y) * _smooth(aside, 1, 3)
    return (top + 3) * (0.3 * _smooth(edge, -5, -0.5) + 0.7 * _smooth(edge, -1.2, 0.5)) - 3


def ground(x: float, y: float) -> tuple[float, float, float]:
    return x, y, float(height(np.array([x]), np.array([y]))[0])


def land_mesh(detail: int) -> bpy.types.Mesh:
    def spread(share: np.ndarray) -> np.ndarray:
        return REACH * np.sinh(FINENESS * share) / np.sinh(FINENESS)

    def surface(s: np.ndarray, t: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        x = spread(1.75 * s - 0.75)
        y = shore(x) + spread(1.25 * t - 0.25)
        z = height(x, y)
        # A height alone could not overhang, so the cliff is pushed in and out.
        crags = (
            (0.9 - 2.0 * np.abs(_rough(2.0, x, y, 1.6 * z)))
            * 0.6
            * (1 - _smooth(z, CLIFF - 0.7, CLIFF))
            * _smooth(np.abs(x), 1, 2.5)
        )
        return x - 0.5 * crags, y - crags, z

    return shapes.grid("Land", surface, (detail, detail), (0, 0, 1, 1))


def _noise(graph: Nodes, scale: float, stretch: float = 1.0) -> Value:
    place = graph.node("ShaderNodeNewGeometry")["Position"] * (1.0, 1.0, stretch)
    return graph.one("ShaderNodeTexNoise", {"Vector": place, "Scale": scale, "Detail": 3, "Roughness": 0.75})


def _stone(graph: Nodes) -> Value:
    """Layered, and dark where the sea wets it."""
    grain, dry = _noise(graph, 1.6, 3.0), ramp(graph.node("ShaderNodeNewGeometry")["Position"][2], 0.1, 0.8)
    colour = graph.mix((0.05, 0.047, 0.045), (0.27, 0.245, 0.215), ramp(grain, 0.25, 0.75)) * dry.mad(
        0.7, 0.3
    )
    return graph.one("ShaderNodeBsdfDiffuse", {"Color": colour})


def plain(colour: tuple[float, float, float] | None = None) -> bpy.types.Material:
    """A matt colour, or stone."""
    material = bpy.data.materials.new("Matt" if colour else "Stone")
    graph = Nodes(compat.empty_tree(material))
    shader = graph.one("ShaderNodeBsdfDiffuse", {"Color": colour}) if colour else _stone(graph)
    graph.add("ShaderNodeOutputMaterial", {"Surface": shader})
    graph.finish()
    return material


def bare_where_steep(material: bpy.types.Material) -> None:
    """Put stone in place of a material on cliffs and banks, as an artist would with a Mix Shader."""
    graph = Nodes(material.node_tree)
    surface = graph.tree.get_output_node("ALL").inputs["Surface"]
    grass, shape = graph.value(surface.links[0].from_socket), graph.node("ShaderNodeNewGeometry")
    grown = ramp(_noise(graph, 2.5).mad(0.25, shape["Normal"][2]), 0.86, 0.92) * ramp(
        shape["Position"][2], 2.2, 2.5
    )
    graph.feed(surface, graph.one("ShaderNodeMixShader", {0: grown, 1: _stone(graph), 2: grass}))
    graph.finish()


def _copies(scene: bpy.types.Scene, mesh: bpy.types.Mesh, places: Iterable[tuple]) -> list[bpy.types.Object]:
    """An object at each (x, y, z, size), turned at random."""
    random, items = np.random.default_rng(1), []
    for *place, size in places:
        items.append(item := stage.add_object(scene, mesh))
        item.location, item.scale = place, size * random.uniform(0.8, 1.25, 3)
        item.rotation_euler.z = random.uniform(0, 7)
    return items


def _round(name: str, rings: int, radius: shapes.Surface, material: bpy.types.Material) -> bpy.types.Mesh:
    mesh = shapes.grid(name, radius, (rings, rings), (0, 0, 1, 1))
    mesh.shade_flat()
    mesh.materials.append(material)
    return mesh


def add_rocks(scene: bpy.types.Scene) -> tuple[list[bpy.types.Object], list[bpy.types.Object]]:
    """Those in the river, and those in the sea. Others ring the campfire."""

    def rock(s: np.ndarray, t: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        ring = np.sin(np.pi * t)
        x, y, z = ring * np.cos(2 * np.pi * s), ring * np.sin(2 * np.pi * s), -np.cos(np.pi * t)
        radius = 1 + 0.4 * _rough(1.1, x, y, z)
        return x * radius, y * radius, 0.75 * z * radius

    mesh = _round("Rock", 14, rock, plain())
    ring = [
        (*ground(CAMP[0] + 0.62 * np.cos(turn), CAMP[1] + 0.62 * np.sin(turn)), 0.15)
        for turn in np.arange(11) * 0.571
    ]
    _copies(scene, mesh, ring)
    river = [
        (float(course(np.array(y))) + aside, y, float(level(np.array(y))) - 0.05, size)
        for y, aside, size in BOULDERS
    ]
    sea = [
        (-3.2, -2.2, 0, 0.9),
        (-4.8, -3.4, -0.1, 0.55),
        (-8.2, 0.2, 0.2, 1.4),
        (2.2, -4.2, 0, 0.8),
        (-13, 8, 0.4, 2.0),
    ]
    return _copies(scene, mesh, river), _copies(scene, mesh, sea)


def add_pines(scene: bpy.types.Scene) -> None:
    random = np.random.default_rng(3)
    # Many thin boughs, which droop from the trunk.
    up, turn = random.uniform(0.1, 1, 900) ** 1.3, random.uniform(0, 7, 900)
    reach = 0.24 * (1.04 - up) * random.uniform(0.6, 1.1, 900)
    tips = [
        np.c_[reach * np.cos(turn + d), reach * np.sin(turn + d), up - 0.45 * reach] for d in (-0.13, 0.13)
    ]
    corners = np.stack([np.c_[0 * up, 0 * up, up], *tips], 1).reshape(-1, 3)
    mesh = bpy.data.meshes.new("Pine")
    mesh.from_pydata(corners.tolist(), [], np.arange(len(corners)).reshape(-1, 3).tolist())
    mesh.materials.append(plain((0.035, 0.07, 0.03)))
    x, y = random.uniform((-45, 12), (70, 170), (1100, 2)).T
    wooded = (y - shore(x) > 9) & (np.abs(x - course(y)) > 5) & (_rough(25, x, y) > 0.05)
    x, y = x[wooded], y[wooded]
    _copies(scene, mesh, zip(x, y, height(x, y) - 0.2, random.uniform(4, 7.5, len(x)), strict=True))


def add_camp(scene: bpy.types.Scene) -> None:
    """Logs for the fire, and a tent."""
    wood, (x, y, z) = plain((0.04, 0.025, 0.015)), ground(*CAMP)
    for turn in np.arange(5) * 1.257:
        log = stage.add_object(scene, shapes.cylinder(0.055, 0.75, (0, 0, 1, 1)), wood)
        log.location, log.rotation_euler = (
            (x + 0.2 * np.cos(turn), y + 0.2 * np.sin(turn), z + 0.2),
            (0, -0.9, turn),
        )

    def canvas(s: np.ndarray, t: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return 2 * s - 1, 2.3 * (t - 0.5), 1.3 * (1 - np.abs(2 * s - 1)) ** 1.25 * (1 - 0.3 * t * (1 - t))

    tent = stage.add_object(scene, _round("Tent", 12, canvas, plain((0.75, 0.42, 0.16))))
    tent.location, tent.rotation_euler.z = ground(CAMP[0] + 3.2, CAMP[1] + 2.0), -1.0
