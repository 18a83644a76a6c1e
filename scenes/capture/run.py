"""Carry out the plan of `cli.capturing`: survey a collection, and render it or save it for a farm."""

import math
import time
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core.base.errors import DynatileError
from ...core.base.gauge import spell_seconds
from ...core.base.message import control
from ...core.base.report import note, progress
from ...core.files.output import written_by_blender
from ...core.kinds.dbtf.shoot import MOVING, STILL, Patch, Shoot, spread
from ...core.texture.texture import Size
from ...shaders import compat
from . import studio, survey
from .settings import LONGER_SIDE, LONGEST_SECONDS, CaptureSettings

RENDER, SIGNATURE = "capture_{:07}.exr", "capture.npz"
LAST_FRAME = 1_048_574


def run(plan: dict[str, Any], scratch: Path) -> None:
    settings, axes = CaptureSettings(**plan["settings"]), plan["axes"]
    progress("Surveying", 0, 1)
    scene, collection = _open(Path(plan["blend"]), plan["collection"], plan["scripts"])
    fps, current = scene.render.fps / scene.render.fps_base, scene.frame_current
    studio.isolate(scene, collection)
    last = min(scene.frame_end, scene.frame_start + round(LONGEST_SECONDS * fps) - 1)
    first, last = settings.frames or (scene.frame_start, last)
    _run_up(scene, first)
    box = studio.bounds(scene, collection)
    whole: Patch = (*box[0, :2].tolist(), *np.ptp(box[:, :2], axis=0).tolist())  # type: ignore[assignment]
    times = [first, *(first + math.ceil(share * (last - first)) for share in (0.31, 0.77) if last > first)]
    glances = [survey.glance(scene, whole, frame, scratch) for frame in times]
    if not any(survey.differ(glances[0], other) for other in glances[1:]) and not settings.frames:
        first = last = max(current, 0)
        glances = [survey.glance(scene, whole, first, scratch)]
    period = survey.without_fringe(whole, glances[0][..., 3], axes)
    patch = settings.patch or period
    size = settings.size or survey.sized(patch, LONGER_SIDE)
    patch = survey.shaped(patch, size, grow="x" not in axes and "y" not in axes)
    _check_seen(patch, whole, collection.name)
    quality = (MOVING if last > first else STILL)[settings.quality]
    views = len(spread(quality.views))
    start = first * (views if last > first else studio.FROZEN)
    rounded: Any = tuple(float(f"{value:.7g}") for value in patch)
    shoot = Shoot(*quality[:2], start, last - first + 1, round(fps, 4), rounded, compat.from_rec709())
    slant = math.tan(math.radians(max(theta for theta, _, _ in quality.lights + quality.views)))
    studio.surround(scene, collection, period, 2 * slant * np.abs(box[:, 2]).max(), axes)
    studio.light(scene, shoot, quality.samples)
    progress("Surveying", 1, 1)
    frames = f"frames {first} to {last}" if last > first else f"frame {first}"
    note(
        "Capturing {2:.3g} by {3:.3g} units from ({0:.3g}, {1:.3g})".format(*patch)
        + f" at {size[0]}x{size[1]}: {len(spread(shoot.lights))} lights, {views} views, {frames}."
    )
    if plan["farm"]:
        _save_for_farm(scene, shoot, size, Path(plan["farm"]))
    else:
        assert settings.renders
        _forget_if_changed(settings.renders, f"{shoot.note()} {size} {quality.samples} {axes}", glances)
        _render(scene, shoot, size, first, settings.renders)


def _open(path: Path, name: str, scripts: bool) -> tuple[bpy.types.Scene, bpy.types.Collection]:
    try:
        bpy.ops.wm.open_mainfile(filepath=str(path), load_ui=False, use_scripts=scripts)
    except RuntimeError as error:
        raise DynatileError(
            f"{path}: this Blender cannot open it. Give a .blend file, or save it again."
        ) from error
    if name not in bpy.data.collections:
        others = ", ".join(sorted(bpy.data.collections.keys())[:8])
        way_out = f"Give one of {others}" if others else "Move the surface's objects into a collection"
        raise DynatileError(f"{path.name}: has no collection called {name}. {way_out}.")
    collection = bpy.data.collections[name]
    scenes = [bpy.context.scene, *bpy.data.scenes]
    scene = next((s for s in scenes if collection in s.collection.children_recursive), scenes[0])
    for window in bpy.context.window_manager.windows:
        window.scene = scene
    bpy.data.batch_remove([other for other in bpy.data.scenes if other != scene])
    return scene, collection


def _run_up(scene: bpy.types.Scene, frame: int) -> None:
    """A simulation that is not baked is right only if it has run through every frame."""
    for earlier in range(min(scene.frame_start, frame), frame + 1):
        scene.frame_set(earlier)


def _check_seen(patch: Patch, whole: Patch, name: str) -> None:
    if not all(-patch[n + 2] < patch[n] - whole[n] < whole[n + 2] for n in (0, 1)):
        where = ",".join(f"{value:.3g}" for value in whole)
        raise DynatileError(f"{control('patch')} misses the collection {name}. Give a part of {where}.")


def _forget_if_changed(folder: Path, about: str, glances: list[np.ndarray]) -> None:
    """Keep the renders of an earlier run only if they were planned alike, and the surface looks the same."""
    earlier = list(folder.glob("capture_*.exr"))
    try:
        with np.load(folder / SIGNATURE) as stored:
            same = str(stored["about"]) == about and not any(map(survey.differ, stored["glances"], glances))
    except (OSError, ValueError, KeyError, EOFError):
        same = False
    if same:
        return
    if earlier:
        note("The scene or the settings have changed since the earlier renders, so the capture starts again.")
    for file in earlier:
        file.unlink()
    folder.mkdir(parents=True, exist_ok=True)
    np.savez_compressed(folder / SIGNATURE, about=about, glances=np.array(glances, np.float16))


def _render(scene: bpy.types.Scene, shoot: Shoot, size: Size, first: int, folder: Path) -> None:
    views, numbers = spread(shoot.views), shoot.numbers
    left = [number for number in numbers if not (folder / RENDER.format(number)).exists()]
    if len(left) < len(numbers):
        note(f"Resuming: {len(numbers) - len(left)} of the {len(numbers)} renders are there already.")
    scene.frame_set(first)
    for done, number in enumerate(left):
        progress("Rendering", done, len(left))
        frame, view = divmod(number - shoot.start, len(views))
        for step in range(scene.frame_current, first + frame):
            scene.frame_set(step + 1)
        studio.look(scene, shoot.patch, size, views[view])
        if not done:
            note(f"{len(left)} renders will take about {spell_seconds(len(left) * _trial(scene, folder))}.")
        unfinished = folder / "unfinished.tmp"
        studio.render(scene, unfinished)
        unfinished.replace(folder / RENDER.format(number))
    progress("Rendering", len(left), len(left))


def _trial(scene: bpy.types.Scene, folder: Path) -> float:
    """The seconds that a render will take, from the same at two small numbers of samples."""
    samples, seconds = scene.cycles.samples, []
    few = max(2, samples // 5)
    # The first one builds the scene too.
    for scene.cycles.samples in (1, 1, few):
        start = time.perf_counter()
        studio.render(scene, folder / "unfinished.tmp")
        seconds.append(time.perf_counter() - start)
    scene.cycles.samples = samples
    return seconds[1] + max(seconds[2] - seconds[1], 0) * (samples - 1) / (few - 1)


def _save_for_farm(scene: bpy.types.Scene, shoot: Shoot, size: Size, path: Path) -> None:
    if shoot.numbers[-1] > LAST_FRAME:
        raise DynatileError(f"A farm's frames would pass Blender's last. Give earlier {control('frames')}.")
    studio.key_for_farm(scene, shoot, size)
    scene.render.filepath = f"//{path.stem}_renders/capture_#######"
    scene.render.use_overwrite, scene.render.use_placeholder = False, False
    # It is saved in a folder that is not its last.
    bpy.ops.file.make_paths_absolute()
    with written_by_blender(path):
        bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True, relative_remap=False)
    note(f"Render frames {shoot.start} to {shoot.numbers[-1]}, and give their folder to `dynatile dbtf`.")
