"""Water that is taken apart: its height against the truth, and its sea beside Blender's Ocean modifier.

python benchmarks/water.py [filmed] [shots]
"""

import math
import time

import bpy
import dynatile
import numpy as np
from common import CLIPS, WORK, analysed, run_parts, target
from dynatile.core.image.colour import grey, to_float
from dynatile.core.media import read_clip, write_image
from dynatile.core.prepare import PrepareSettings, prepare
from dynatile.scenes.render import empty_scene, render_frame
from dynatile.scenes.stage import add_camera, set_up
from dynatile.tools.data import place
from mathutils import Vector
from ocean import daylight, film, ocean

SEAS = (
    CLIPS / "sea_open_dark.mp4",
    place("stock") / "sea_glitter.mp4",
    place("stock") / "river_turquoise.mp4",
    CLIPS / "water_ripples_close.mp4",
)
# The sun's elevation, and its angle from +X.
HOURS = {"noon": (58, 20), "sunset": (5, 80)}


def _likeness(first: np.ndarray, second: np.ndarray) -> float:
    return float(np.corrcoef(first.ravel(), second.ravel())[0, 1])


def filmed() -> None:
    """The Ocean modifier with foam and a sun, in perspective and in H.264."""
    clip, truth, quad = film(WORK)
    flags = "--axes=t", "--subject=water", f"--quad={','.join(f'{value:.2f}' for value in quad)}"
    texture = analysed(clip, *flags)
    source, true = (prepare(read_clip(path), PrepareSettings(quad=quad)).array() for path in (clip, truth))
    pages = [texture.atlas.page(number) for number in range(texture.atlas.layout.frames // 2)]  # type: ignore[attr-defined]
    times = [int(np.argmin([np.abs(grey(page) - grey(frame)).mean() for frame in source])) for page in pages]
    planes = np.stack([texture.atlas.channels.atlas.page(n) for n in range(len(pages))])  # type: ignore[attr-defined]
    height, foam = np.moveaxis(to_float(true[times])[..., :2], 3, 0)
    print(f"     brightness as height: {_likeness(grey(np.stack(pages)), height):.2f}")
    print(
        f"     height: {_likeness(planes[..., 3], height):.2f}; foam: {_likeness(planes[..., 2], foam):.2f}"
    )


def staged(hour: str, size: tuple[int, int] = (640, 360), engine: str = "cycles") -> bpy.types.Scene:
    """A buoy, seen from two metres above where the sea is to be."""
    scene = empty_scene()
    set_up(scene, size, 48, 24, engine, 16)
    scene.view_settings.view_transform, scene.cycles.max_bounces, scene.cycles.use_denoising = "AgX", 8, True
    daylight(scene, *HOURS[hour])
    camera = add_camera(scene, Vector((0, -11, 2.2)))
    camera.rotation_euler.x, camera.data.lens, camera.data.clip_end = math.radians(82), 35, 20_000
    paint, buoy = bpy.data.materials.new("Paint"), bpy.data.collections.new("Buoy")
    paint.use_nodes = True
    paint.node_tree.nodes["Principled BSDF"].inputs[0].default_value = 0.6, 0.03, 0.02, 1
    bpy.ops.mesh.primitive_cone_add(radius1=0.35, radius2=0.08, depth=1.6, location=(0.8, 0, 1.0))
    bpy.context.object.data.materials.append(paint)
    mast = bpy.context.object
    bpy.ops.mesh.primitive_cylinder_add(radius=0.65, depth=0.8, location=(0.8, 0, 0))
    mast.select_set(True)
    bpy.ops.object.join()
    buoy.objects.link(bpy.context.object)
    bpy.context.object.data.materials[0] = paint
    return scene


def rival(scene: bpy.types.Scene) -> None:
    """The Ocean modifier, repeated out to some 400 metres, as an artist would set it up."""
    settings = {
        "wind_velocity": 4.0,
        "wave_scale": 0.45,
        "foam_coverage": -0.25,
        "repeat_x": 5,
        "repeat_y": 5,
    }
    item, _ = ocean(scene, spatial_size=80, resolution=11, viewport_resolution=2, **settings)
    item.location = -160, 20, 0


def shot(scene: bpy.types.Scene) -> tuple[np.ndarray, float]:
    """A frame, and the processor seconds that each takes once the shot is under way."""
    render_frame(scene, 19)
    start = time.process_time()
    return render_frame(scene, 20)[..., :3], time.process_time() - start


def shots() -> None:
    """Writes seas.png among the textures."""
    dynatile.register()
    columns = []
    for hour in HOURS:
        rival(scene := staged(hour))
        picture, theirs = shot(scene)
        pictures = [picture]
        for clip in SEAS:
            folder, scene = analysed(clip).folder, staged(hour)
            bpy.ops.dynatile.add_sea(filepath=str(folder), floating="Buoy")
            picture, ours = shot(scene)
            pictures.append(picture)
            target(f"{clip.stem} at {hour}: {ours:.1f} s, {ours / theirs:.2f} of Ocean's", ours <= 2 * theirs)
        columns.append(np.vstack(pictures))
    write_image(WORK / "seas.png", np.hstack(columns))


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (filmed, shots)})
