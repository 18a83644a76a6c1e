"""Masks that are in the .blend, a Mask datablock or a painted image, as files that the worker can read."""

import math
import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeVar

import bpy

from ....core.base.errors import DynatileError
from ....core.base.options import Settings
from ....shaders.graph.builder import title
from ..options.properties import read_settings
from .sources import image_file, source_path, source_timeline

S = TypeVar("S", bound=Settings)

# A mask may be rough, and Blender waits while it is drawn.
MOST_PIXELS = 1280 * 720


def _names(operator: Any, context: bpy.types.Context, typed: str) -> list[str]:
    return [mask.name for mask in bpy.data.masks] + [
        image.name for image in bpy.data.images if image.source != "VIEWER"
    ]


def _roles(settings: type[Settings]) -> list[str]:
    return [name for name, declared in settings.options().items() if declared.kind is Path]


def mask_properties(settings: type[Settings]) -> dict[str, Any]:
    """For each option that names a mask file, a property `<option>_data` that names a datablock instead."""
    return {
        f"{role}_data": bpy.props.StringProperty(
            name=title(role),
            description=f"A Mask or image, in place of a path. {settings.options()[role].help}",
            search=_names,
            options={"SKIP_SAVE"},
        )
        for role in _roles(settings)
    }


def draw_masks(layout: bpy.types.UILayout, operator: Any, settings: type[Settings], files: bool) -> None:
    """The controls for `mask_properties`, each with its path where `files` is set."""
    layout.use_property_split, layout.use_property_decorate = True, False
    for role in _roles(settings):
        column = layout.column(align=True)
        column.prop(operator, f"{role}_data", icon="MOD_MASK")
        if files and not getattr(operator, f"{role}_data"):
            column.prop(operator, role, text="or File")


def write_masks(operator: Any, settings: type[S], parent: Path | None = None) -> S:
    """The operator's settings, with each datablock written below `parent`, or to a temporary folder."""
    for role in _roles(settings):
        if name := getattr(operator, f"{role}_data"):
            if parent:
                parent.mkdir(parents=True, exist_ok=True)
            setattr(operator, role, str(_written(operator, name, parent)))
    return read_settings(operator, settings)


def _written(operator: Any, name: str, parent: Path | None) -> Path:
    from ....core.image.flow import fit_size
    from ....core.media import read_clip, write_clip
    from ....core.media.timeline import fitted_mask

    mask, image = bpy.data.masks.get(name), bpy.data.images.get(name)
    if not (mask or image):
        raise DynatileError(f"{name}: is no Mask or image of this file. Check the name.")
    if not mask and image.source in ("MOVIE", "SEQUENCE"):
        if image.is_dirty:
            raise DynatileError(f"{name}: its painted frames are not saved. Use Image > Save Sequence.")
        return Path(bpy.path.abspath(image.filepath, library=image.library))
    source = source_path(operator) if mask else image_file(image)
    timeline = source_timeline(source) if mask else None
    folder = Path(tempfile.mkdtemp(prefix="mask-", dir=parent or bpy.app.tempdir or None))
    if timeline is None:
        return Path(shutil.move(source, folder))
    shown = bpy.data.movieclips.get(operator.clip)
    first = shown.frame_start - shown.frame_offset if shown else 1
    fps, seen = _as_blender_plays(source, shown) if timeline.times else (0.0, None)
    places, size = timeline.places(fps), fit_size(timeline.width, timeline.height, MOST_PIXELS)
    frames, whole = range(first, first + math.ceil(places.max()) + 1), fit_size(*seen or size, MOST_PIXELS)
    folder /= bpy.path.clean_name(name)
    if whole == size and not any(timeline.margins) and places.tolist() == list(range(len(frames))):
        _rasterise(mask, frames, size, folder)
        return folder
    with tempfile.TemporaryDirectory() as scratch:
        _rasterise(mask, frames, whole, Path(scratch))
        write_clip(fitted_mask(read_clip(scratch, fps=1), places, timeline.margins, size), folder)
    return folder


def _as_blender_plays(video: Path, shown: bpy.types.MovieClip | None) -> tuple[float, tuple[int, int] | None]:
    """The rate and the size at which Blender shows a video, and so at which a Mask was drawn over it."""
    with ExitStack() as undo:
        try:
            clip = shown or bpy.data.movieclips.load(str(video), check_existing=False)
        except RuntimeError:
            return 0.0, None
        if not shown:
            undo.callback(bpy.data.movieclips.remove, clip)
        width, height = clip.size
        return (clip.fps, (width, height)) if width else (0.0, None)


def _rasterise(mask: bpy.types.Mask, frames: range, size: tuple[int, int], folder: Path) -> None:
    """Draw the mask at these scene frames.

    Python cannot read a mask's shape keys, so a sequencer strip draws it, with its feather and its tracks.
    """
    with ExitStack() as undo:
        mask = mask.copy()
        undo.callback(bpy.data.masks.remove, mask)
        scene = bpy.data.scenes.new("Dynatile Mask")
        undo.callback(bpy.data.scenes.remove, scene)
        # A strip shows only the mask's own range, which cannot start before frame 0.
        mask.frame_end, mask.frame_start = max(frames.stop, 0), max(frames.start, 0)
        editor = scene.sequence_editor_create()
        strips = editor.strips if hasattr(editor, "strips") else editor.sequences
        strips.new_mask("mask", mask, 1, 1 + mask.frame_start - frames[0])
        scene.frame_start, scene.frame_end = 1, len(frames)
        render = scene.render
        render.resolution_x, render.resolution_y, render.resolution_percentage = *size, 100
        render.dither_intensity, render.use_compositing, render.filepath = 0, False, str(folder / "frame_")
        # With the date and the time taken in them, no two drawings of one mask would be the same files.
        render.use_stamp_date = render.use_stamp_render_time = render.use_stamp_memory = False
        render.image_settings.file_format, render.image_settings.color_mode = "PNG", "BW"
        scene.view_settings.view_transform = "Standard"
        bpy.ops.render.render(animation=True, scene=scene.name)
