"""From a file to a stored texture: read, prepare, analyse, preview, save."""

from pathlib import Path
from typing import Any

from .inpaint.files import read_checked, without_objects
from .inpaint.settings import ObjectSettings
from .media import read_clip
from .options import Settings
from .output import PathLike, check_output
from .prepare import PrepareSettings, frames_analysed, prepare_for_analysis
from .report import Remarks, listening
from .store import save_texture
from .texture import Texture
from .toroid.analysis import analyze_toroid
from .toroid.preview import preview
from .toroid.settings import ToroidSettings
from .toroid.verdict import warn_if_poor

SETTINGS: tuple[type[Settings], ...] = (PrepareSettings, ObjectSettings, ToroidSettings)
"""The options of an analysis. The command's flags and the add-on's properties derive from them."""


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
        prepared = prepare_for_analysis(clip, chosen[PrepareSettings], chosen[ToroidSettings].axes, avoid)
        texture = analyze_toroid(prepared.clip, prepared.axes, chosen[ToroidSettings], prepared.avoid)
        texture.preview = preview(texture, clip.frame(prepared.trim[0]), prepared.corners)
        warn_if_poor(texture)
    texture.about = {
        "source": Path(source).name,
        "settings": {name: value for group in chosen.values() for name, value in group.record().items()},
        "crop": list(prepared.crop),
        "corners": prepared.corners.tolist(),
        "trim": list(prepared.trim),
        "notes": remarks.notes,
        "warnings": remarks.warnings,
    }
    return save_texture(texture, output, inputs)
