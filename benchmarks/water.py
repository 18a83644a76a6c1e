"""Water that is taken apart: its height against the truth, and its sea beside Blender's Ocean modifier.

python benchmarks/water.py [simulated] [filmed] [above] [shots]
"""

import itertools
import math
import sys
import time
from pathlib import Path

import bpy
import dynatile
import numpy as np
from common import CLIPS, WORK, analysed, run_parts, target
from dynatile.core.image.colour import grey
from dynatile.core.media import read_clip, write_clip, write_image
from dynatile.core.media.clip import Clip
from dynatile.core.prepare import PrepareSettings, prepare
from dynatile.scenes.render import empty_scene, render_frame
from dynatile.scenes.stage import add_camera, add_sky, set_up
from dynatile.tools.data import place
from dynatile.tools.environment import ROOT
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


def _against_truth(clip: Path, source: np.ndarray, truth: np.ndarray, *flags: str) -> list[float]:
    """How brightness, the height and the foam of a clip that is played whole follow its truth."""
    atlas = analysed(clip, "--axes=t", "--subject=water", *flags).atlas  # type: ignore[attr-defined]
    numbers, greys = range(0, atlas.layout.frames // 2, 2), grey(source)
    pages = np.stack([grey(atlas.page(number)) for number in numbers])
    planes = np.stack([atlas.channels.atlas.page(number) for number in numbers])
    true = truth[[int(np.abs(greys - page).mean((1, 2)).argmin()) for page in pages]]
    pairs = (pages, true[..., 0]), (planes[..., 3], true[..., 0]), (planes[..., 2], true[..., -1])
    return [float(np.corrcoef(one.ravel(), other.ravel())[0, 1]) if one.any() else 0 for one, other in pairs]


def simulated() -> None:
    """Linear waves under a smooth sky."""
    sys.path.append(str(ROOT / "tests"))
    from known_footage import filmed_sea

    for down, wind in itertools.product((15, 30, 50), (0, 45, 90)):
        frames, height = filmed_sea(down, wind, length=48, side=128)
        if not (clip := WORK / f"sea-{down}-{wind}").exists():
            write_clip(Clip.from_array(frames, 24), clip)
        before, after, _ = _against_truth(clip, frames, height[..., None], "--scale=1")
        target(f"{down} degrees, wind {wind}: height {after:.2f}, brightness {before:.2f}", after >= 0.8)


def filmed() -> None:
    """The Ocean modifier with foam and a sun, in perspective and in H.264."""
    clip, truth, quad = film(WORK)
    source, true = (prepare(read_clip(path), PrepareSettings(quad=quad)).array() for path in (clip, truth))
    found = _against_truth(clip, source, true[..., :2], f"--quad={','.join(f'{n:.2f}' for n in quad)}")
    print("     brightness as height {:.2f}, height {:.2f}, foam {:.2f}".format(*found))


def above() -> None:
    """What is left of the footage's contrast from straight above, under an even white sky."""
    for clip in SEAS:
        texture, scene = analysed(clip), empty_scene()
        set_up(scene, (128, 128), 48, 24, "cycles", 32)
        add_sky(scene, (1, 1, 1))
        add_camera(scene, Vector((0, 0, 10))).data.type = "ORTHO"
        bpy.ops.mesh.primitive_plane_add(size=1.1 * scene.camera.data.ortho_scale)  # No pixel sees past it.
        bpy.ops.dynatile.load(filepath=str(texture.folder), preset="WATER")
        nodes = bpy.context.object.active_material.node_tree.nodes
        water, spreads = next(node for node in nodes if node.label == "Water").inputs, []
        for filmed_light in (0, 1):
            water["Foam"].default_value, water["Filmed Light"].default_value = 0, filmed_light
            spreads.append(grey(render_frame(scene, 5)).std())
        kept, painted = np.array(spreads) / grey(texture.atlas.page(0)).std()  # type: ignore[attr-defined]
        target(
            f"{clip.stem} keeps {kept:.2f} of its contrast, and {painted:.2f} when painted on", kept <= 0.35
        )


def staged(hour: str, size: tuple[int, int] = (480, 270), engine: str = "cycles") -> bpy.types.Scene:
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
    """A frame, and the processor seconds of the next. Those leave out the denoiser, which both pay alike."""
    picture, scene.cycles.use_denoising = render_frame(scene, 19)[..., :3], False
    start = time.process_time()
    render_frame(scene, 20)
    return picture, time.process_time() - start


def shots() -> None:
    """Writes seas.png among the textures."""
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
    dynatile.register()
    run_parts({part.__name__: part for part in (simulated, filmed, above, shots)})
