"""From a file to a stored texture: read, prepare, analyse, preview, save."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from .clip import Clip
from .errors import DynatileError
from .inpaint.files import read_checked, without_objects
from .inpaint.settings import ObjectSettings
from .media import read_clip
from .models import analysis as models
from .models.settings import ModelSettings
from .options import Settings
from .output import PathLike, check_output
from .prepare import Prepared, PrepareSettings, frames_analysed, prepare_for_analysis
from .report import Remarks, listening, note
from .store import save_texture
from .texture import Texture
from .toroid.analysis import analyze_toroid
from .toroid.preview import preview
from .toroid.settings import ToroidSettings
from .toroid.verdict import warn_if_poor

SETTINGS: tuple[type[Settings], ...] = (ModelSettings, PrepareSettings, ObjectSettings, ToroidSettings)
"""The options of an analysis. The command's flags and the add-on's properties derive from them."""
# A model that is to be tiled is run for this long, to give the search for a loop some choice.
TILED_SECONDS = 8


def analyze_file(source: PathLike, output: PathLike, *settings: Settings) -> Texture:
    """Analyse the clip at `source` into a texture folder at `output`. Settings not given are the defaults."""
    chosen: dict[type, Any] = {kind: kind() for kind in SETTINGS} | {type(given): given for given in settings}
    objects = chosen[ObjectSettings]
    inputs = [source, *filter(None, (objects.mask, objects.source_mask, objects.avoid))]
    with listening(Remarks()) as remarks:
        clip = read_clip(source)
        check_output(output, inputs)
        avoid = read_checked(objects.avoid, clip)
        clip = without_objects(clip, objects, frames_analysed(clip, chosen[PrepareSettings]))
        chosen[ModelSettings].note_unused()
        analyse = _tiled if chosen[ModelSettings].model == "toroid" else _modelled
        texture, prepared = analyse(clip, chosen, avoid)
    texture.about |= {
        "source": Path(source).name,
        "settings": {name: value for group in chosen.values() for name, value in group.record().items()},
        "crop": list(prepared.crop),
        "corners": prepared.corners.tolist(),
        "trim": list(prepared.trim),
        "notes": remarks.notes,
        "warnings": remarks.warnings,
    }
    return save_texture(texture, output, inputs)


def _tiled(clip: Clip, chosen: dict[type, Any], avoid: Clip | None) -> tuple[Texture, Prepared]:
    prepared = prepare_for_analysis(clip, chosen[PrepareSettings], chosen[ToroidSettings].axes, avoid)
    return _toroid(clip, prepared, chosen[ToroidSettings]), prepared


def _toroid(source: Clip, prepared: Prepared, settings: ToroidSettings) -> Texture:
    texture = analyze_toroid(prepared.clip, prepared.axes, settings, prepared.avoid)
    texture.preview = preview(texture, source.frame(prepared.trim[0]), prepared.corners)
    warn_if_poor(texture)
    return texture


def _modelled(clip: Clip, chosen: dict[type, Any], avoid: Clip | None) -> tuple[Texture, Prepared]:
    """A model keeps the frame as it was filmed. With axes that tile, its output is tiled like footage."""
    asked, tiling = chosen[PrepareSettings], chosen[ToroidSettings]
    axes = tiling.axes or "t"
    if axes == "t" and avoid is not None:
        raise DynatileError(
            f"{clip.name}: a model keeps the whole frame, so it cannot avoid an object. Remove it with "
            "--mask, or leave it out with --crop."
        )
    if axes == "t":
        asked = replace(asked, stabilize=bool(asked.stabilize), even_exposure=bool(asked.even_exposure))
    prepared = prepare_for_analysis(clip, asked, "xyt" if axes == "t" and asked.find_region else axes, avoid)
    model = models.fit_model(prepared.clip, chosen[ModelSettings])
    prepared = replace(prepared, trim=(prepared.trim[0], prepared.trim[0] + len(model.clip)))
    if axes != "t":
        note(f"Tiling the output of the {model.settings.model} model, which keeps {model.energy:.0%}.")
        output = model.loop(max(len(model.clip), round(TILED_SECONDS * clip.fps)), tiling.seed)
        return _toroid(clip, replace(prepared, clip=output), tiling), prepared
    texture = models.model_texture(model, tiling.seed)
    del model  # the preview needs as much memory again
    texture.preview = models.preview(texture, clip.frame(prepared.trim[0]), prepared.corners)
    return texture, prepared
