"""From a file to a stored texture: read, prepare, analyse, preview, save."""

from pathlib import Path

from .media import read_clip
from .output import PathLike, check_output
from .prepare import PrepareSettings, prepare_for_analysis
from .report import Remarks, listening
from .store import save_texture
from .texture import Texture
from .toroid.analysis import analyze_toroid
from .toroid.settings import ToroidSettings


def analyze_file(
    source: PathLike, output: PathLike, preparation: PrepareSettings, tiling: ToroidSettings
) -> Texture:
    """Analyse the clip at `source` into a texture folder at `output`."""
    with listening(Remarks()) as remarks:
        clip = read_clip(source)
        check_output(output, [source])
        prepared = prepare_for_analysis(clip, preparation, tiling.axes)
        texture = analyze_toroid(prepared.clip, prepared.axes, tiling)
    texture.about = {
        "source": Path(source).name,
        "settings": preparation.record() | tiling.record(),
        "crop": list(prepared.crop),
        "corners": prepared.corners.tolist(),
        "trim": list(prepared.trim),
        "notes": remarks.notes,
        "warnings": remarks.warnings,
    }
    return save_texture(texture, output, [source])
