"""Rivers: how their pattern runs, what steering and editing cost, and a shot of a bend with a fall.

python benchmarks/river.py [course] [cost] [editing] [shot]
"""

import math
import time
from collections.abc import Sequence
from pathlib import Path

import bpy
import dynatile
import numpy as np
from common import CLIPS, WORK, analysed, run_parts, target
from dynatile.core.image.flow import flow
from dynatile.core.media import write_image
from dynatile.scenes.render import empty_scene, render_frame
from dynatile.scenes.stage import add_camera, add_object, add_sky, add_sun, direction, set_up
from dynatile.tools.data import place
from mathutils import Vector, noise
from ocean import daylight

RIVERS = (place("stock") / "river_turquoise.mp4", place("stock") / "rapids_forest.mp4")
VEIL = CLIPS / "waterfall_veil.mp4"
GORGE = (
    (-12, 22, 3.3),
    (-3, 15, 3.2),
    (2, 9, 3.1),
    (1, 4.4, 3),
    (0.8, 3.2, 1.5),
    (0.6, 2, 0),
    (-2, -4, 0),
    (-10, -8, -0.1),
)


def add_curve(scene: bpy.types.Scene, points: Sequence[Sequence[float]]) -> bpy.types.Object:
    """A smooth curve, which is the active object."""
    curve = bpy.data.curves.new("Course", "CURVE")
    curve.dimensions, own = "3D", curve.splines.new("BEZIER").bezier_points
    own.add(len(points) - 1)
    for point, at in zip(own, points, strict=True):
        point.co, point.radius, point.handle_left_type, point.handle_right_type = at, 1, "AUTO", "AUTO"
    bpy.context.view_layer.objects.active = add_object(scene, curve)
    return bpy.context.object


def _matt(colour: tuple[float, ...]) -> bpy.types.Material:
    material = bpy.data.materials.new("Matt")
    material.use_nodes = True
    inputs = material.node_tree.nodes["Principled BSDF"].inputs
    inputs["Base Color"].default_value, inputs["Roughness"].default_value = (*colour, 1), 0.9
    return material


def add_rocks(places: Sequence[Sequence[float]]) -> None:
    """Lumps of 320 faces, in the collection Rocks."""
    rocks, stone = bpy.data.collections.new("Rocks"), _matt((0.16, 0.15, 0.14))
    for number, at in enumerate(places):
        bpy.ops.mesh.primitive_ico_sphere_add(
            subdivisions=3, radius=0.3 + 0.07 * (number * 3 % 4), location=at
        )
        for vertex in bpy.context.object.data.vertices:
            vertex.co *= 1 + 0.4 * noise.noise(2.5 * vertex.co + Vector(at))
        bpy.context.object.data.materials.append(stone)
        rocks.objects.link(bpy.context.object)


def gorge(size: tuple[int, int], engine: str = "cycles") -> bpy.types.Scene:
    """Ground with a channel and a cliff, some rocks, and the curve of the channel."""
    scene = empty_scene()
    set_up(scene, size, 48, 24, engine, 12)
    scene.view_settings.view_transform, scene.cycles.max_bounces, scene.cycles.use_denoising = "AgX", 6, True
    daylight(scene, 42, 20)
    add_camera(scene, Vector((4, -10, 8))).data.lens = 36
    scene.camera.rotation_euler = math.radians(63), 0, math.radians(17)
    add_rocks([(1.5, 9.5, 3), (2.6, 7, 3), (-0.5, 12.6, 3.1), (-0.6, -0.8, -0.1), (-0.6, -3, 0), (-3, -4, 0)])
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=150, y_subdivisions=150, size=50, location=(0, 0, 0))
    ground, item = bpy.context.object.data, add_curve(scene, GORGE)
    item.data.resolution_u = 40
    line = np.array(
        [vertex.co for vertex in item.evaluated_get(bpy.context.evaluated_depsgraph_get()).to_mesh().vertices]
    )
    for vertex in ground.vertices:
        vertex.co.y += 10
        away = np.hypot(*(line[:, :2] - vertex.co[:2]).T)
        bed = np.interp(away.min(), (0, 1.3, 2.0, 3.2), (-0.9, -0.6, -0.03, 0.4))
        vertex.co.z = line[away.argmin(), 2] + bed + 0.15 * noise.noise(vertex.co * 0.9)
    ground.materials.append(_matt((0.17, 0.15, 0.09)))
    ground.shade_smooth()
    return scene


def from_above(size: int, metres: float, samples: int) -> bpy.types.Scene:
    scene = empty_scene()
    set_up(scene, (size, size), 48, 24, "cycles", samples)
    add_sky(scene, (0.5, 0.5, 0.5))
    add_sun(scene, direction(35, 40), 2.0)
    camera = add_camera(scene, Vector((0, 0, 10))).data
    camera.type, camera.ortho_scale = "ORTHO", metres
    return scene


def course() -> None:
    """On a half circle of 8 m radius, by optical flow over the middle two thirds of the river."""
    size, metres, radius, current = 400, 21.0, 8.0, 1.5
    x, y = (np.indices((size, size))[::-1] + 0.5 - size / 2) * metres / size
    inside = (np.abs(np.hypot(x, y) - radius) < 1.3) & (y < -1)
    for clip in (*RIVERS, VEIL):
        scene = from_above(size, metres, 6)
        add_curve(
            scene, [(radius * math.cos(a), radius * math.sin(a), 0) for a in np.linspace(0, math.pi, 9)]
        )
        bpy.ops.dynatile.add_river(filepath=str(analysed(clip).folder), current=current, preset="SURFACE")
        for frame in (200, 20_000):
            first, second = (render_frame(scene, frame + step) for step in (0, 1))
            right, down = flow(first, second, fine=True)[inside].T * (24 * metres / size)
            # Along the course, and across it.
            seen = (right + 1j * down) / (-1j * (x + 1j * y) / np.hypot(x, y))[inside]
            angle, speed = np.median(np.abs(np.angle(seen, deg=True))), np.median(seen.real) / current
            text = f"{clip.stem}, frame {frame}: {angle:.0f} degrees off, at {speed:.2f} of the current"
            target(text, angle <= 20 and abs(speed - 1) <= 0.3)


def _seconds(clip: Path, steered: bool) -> float:
    scene = from_above(240, 2.0, 16)
    bpy.ops.mesh.primitive_plane_add()
    bpy.ops.dynatile.load(filepath=str(analysed(clip).folder))
    if steered:
        bpy.context.object.data.attributes.new("flow", "FLOAT_VECTOR", "POINT").data[0].vector = 1, 0, 0
        bpy.ops.dynatile.add_flow(attribute="flow")
    render_frame(scene, 1)
    start = time.process_time()
    for frame in range(10, 180, 29):
        render_frame(scene, frame)
    return time.process_time() - start


def cost() -> None:
    """The default material on a plane that fills the frame, over six frames. The best of three rounds."""
    for clip in (RIVERS[0], CLIPS / "wheat_hd.mp4"):
        plain, steered = np.min([[_seconds(clip, False), _seconds(clip, True)] for _ in range(3)], 0)
        target(f"{clip.stem}: steering adds {steered / plain - 1:.0%}", steered <= 1.3 * plain)


def editing() -> None:
    scene = empty_scene()
    add_rocks([(2.0 * n, 4 * math.sin(n / 5) + n % 3 - 1, 0) for n in range(50)])
    item = add_curve(scene, [(2.0 * n, 4 * math.sin(n / 5), 0) for n in range(0, 51, 5)])
    bpy.ops.dynatile.add_river(filepath=str(analysed(RIVERS[0]).folder), obstacles="Rocks")
    seconds = []
    for _ in range(7):
        item.data.splines[0].bezier_points[3].co.y += 0.1
        start = time.perf_counter()
        bpy.context.view_layer.update()
        seconds.append(time.perf_counter() - start)
    target(f"an edit of 100 m with 50 rocks: {np.median(seconds):.3f} s", bool(np.median(seconds) < 0.2))


def shot() -> None:
    """Writes rivers.png among the textures: three frames of each, a third of a second apart."""
    rows = []
    for clip, white in ((RIVERS[0], ""), (RIVERS[0], str(analysed(VEIL).folder)), (RIVERS[1], "")):
        scene = gorge((480, 340))
        bpy.ops.dynatile.add_river(filepath=str(analysed(clip).folder), obstacles="Rocks", white_water=white)
        rows.append(np.hstack([render_frame(scene, frame)[..., :3] for frame in (20, 28, 36)]))
    write_image(WORK / "rivers.png", np.vstack(rows))


if __name__ == "__main__":
    dynatile.register()
    run_parts({part.__name__: part for part in (course, cost, editing, shot)})
