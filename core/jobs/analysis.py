"""From a file to a stored texture: read, prepare, analyse, preview, save."""

from dataclasses import replace
from typing import Any

from ..base.axes import Axes
from ..base.errors import DynatileError
from ..base.limits import free_memory
from ..base.message import control
from ..base.options import Settings
from ..base.report import note
from ..files.output import PathLike
from ..inpaint.settings import ObjectSettings
from ..kinds.models import analysis as models
from ..kinds.models.settings import ModelSettings
from ..kinds.tiled.analysis import Known, analyze_toroid
from ..kinds.tiled.preview import preview
from ..kinds.tiled.settings import ToroidSettings
from ..kinds.tiled.trial import Trial
from ..kinds.tiled.verdict import give_verdict, sample_runs
from ..media import read_clip
from ..media.clip import Clip
from ..media.settings import ReadingSettings
from ..prepare import Prepared, PrepareSettings, frames_analysed, prepare_for_analysis, with_stretch
from ..texture.texture import Texture
from .inpaint import read_checked, without_objects
from .saving import texture_job
from .settings import SETTINGS
from .trying import Trials, glance

# A model that is to be tiled is run for this long, to give the search for a loop some choice.
TILED_SECONDS = 8
# Decoded frames are kept up to this many bytes: twelve seconds of ordinary 1080p video.
HELD_BYTES = 1e9


def analyze_file(source: PathLike, output: PathLike, *settings: Settings) -> Texture:
    """Analyse the clip at `source` into a texture folder at `output`. Settings not given are the defaults."""
    chosen: dict[type, Any] = {kind: kind() for kind in SETTINGS} | {type(given): given for given in settings}
    objects = chosen[ObjectSettings]
    with texture_job(output) as job:
        clip = read_clip(source, settings=chosen[ReadingSettings])
        clip = clip.held(min(HELD_BYTES, (free_memory() or HELD_BYTES) / 4))
        job.reads(source, objects.mask, objects.source_mask, objects.avoid)
        avoid = read_checked(objects.avoid, clip)
        frames_analysed(clip, asked := chosen[PrepareSettings])  # refuses bad values before any frame is read
        if chosen[ModelSettings].model == "toroid" and avoid is None:
            glance(clip, asked, Axes.given(chosen[ToroidSettings].axes), chosen[ToroidSettings].patches)
        stretch = with_stretch(clip, asked, chosen[ToroidSettings].length)
        clip = without_objects(clip, objects, frames_analysed(clip, stretch))
        chosen[ModelSettings].note_unused()
        analyse = _tiled if chosen[ModelSettings].model == "toroid" else _modelled
        texture, prepared = analyse(clip, chosen | {PrepareSettings: stretch}, avoid)
        where = {
            "crop": list(prepared.crop),
            "corners": prepared.corners.tolist(),
            "quad": prepared.quad,
            "trim": list(prepared.trim),
        }
        return job.save(texture, source, *chosen.values(), **where)


def _tiled(clip: Clip, chosen: dict[type, Any], avoid: Clip | None) -> tuple[Texture, Prepared]:
    settings = chosen[ToroidSettings]
    trying = Trials(settings.patches)
    prepared = prepare_for_analysis(
        clip, chosen[PrepareSettings], Axes.given(settings.axes), avoid, trying, settings.length
    )
    return _toroid(clip, prepared, settings, trying.chosen(prepared)), prepared


def _toroid(
    source: Clip, prepared: Prepared, settings: ToroidSettings, trial: Trial | None = None
) -> Texture:
    # These are read first, as the analysis lets go of the frames that are held.
    own, first = sample_runs(prepared.clip), source.frame(prepared.trim[0])
    texture = analyze_toroid(
        prepared.clip, prepared.axes, settings, prepared.avoid, Known(prepared.small, trial, prepared.reduced)
    )
    large = give_verdict(texture, own)
    texture.preview = preview(texture, large, first, prepared.corners)
    return texture


def _modelled(clip: Clip, chosen: dict[type, Any], avoid: Clip | None) -> tuple[Texture, Prepared]:
    """A model keeps the frame as it was filmed. With axes that tile, its output is tiled like footage."""
    asked, tiling = chosen[PrepareSettings], chosen[ToroidSettings]
    axes = Axes(tiling.axes or "t")
    if axes == Axes.T and avoid is not None:
        raise DynatileError(
            f"{clip.name}: a model keeps the whole frame, so it cannot avoid an object. Remove it with "
            f"{control('mask')}, or leave it out with {control('crop')}."
        )
    if axes == Axes.T:
        asked = replace(asked, stabilize=bool(asked.stabilize), even_exposure=bool(asked.even_exposure))
    prepared = prepare_for_analysis(
        clip, asked, Axes.XYT if axes == Axes.T and asked.find_region else axes, avoid
    )
    model = models.fit_model(prepared.clip, chosen[ModelSettings])
    prepared = replace(prepared, trim=(prepared.trim[0], prepared.trim[0] + len(model.clip)))
    if axes != Axes.T:
        note(f"Tiling the output of the {model.settings.model} model, which keeps {model.energy:.0%}.")
        output = model.loop(max(len(model.clip), round(TILED_SECONDS * clip.fps)), tiling.seed)
        return _toroid(clip, replace(prepared, clip=output, small=None, reduced=None), tiling), prepared
    texture = models.model_texture(model, tiling.seed)
    del model  # the preview needs as much memory again
    texture.preview = models.preview(texture, clip.frame(prepared.trim[0]), prepared.corners)
    return texture, prepared
