"""From stored textures to a stored edit: what `dynatile mix`, `edit` and `states` do."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..image.panels import panel, titled
from ..kinds.edits.chain import read_chain
from ..kinds.edits.combine import mix
from ..kinds.edits.editing import edit
from ..kinds.edits.picking import Editable, tiled_parts
from ..kinds.edits.settings import EditSettings, MixSettings
from ..kinds.edits.states import analyze_states
from ..kinds.store import load_texture
from ..kinds.tiled.preview import LARGE, SMALL, patches_panel
from ..kinds.tiled.settings import ToroidSettings
from ..prepare import PrepareSettings
from ..texture.texture import SynthesisSettings, Texture
from .saving import texture_job


def mix_files(sources: Sequence[Path], output: Path, settings: MixSettings) -> Texture:
    """Mix the textures in these folders into a new one."""
    with texture_job(output) as job:
        textures = [load_texture(source) for source in sources]
        job.reads(*sources, settings.map, settings.border)
        texture = mix(textures, settings)
        return job.save(_previewed(texture), " + ".join(texture.names), settings)


def states_file(
    source: Path, output: Path, preparation: PrepareSettings, settings: ToroidSettings
) -> Texture:
    """Analyse the clips that a states file names into one interactive texture."""
    with texture_job(output) as job:
        chain = read_chain(source)
        job.reads(source, *(state.source for state in chain.states))
        return job.save(
            _previewed(analyze_states(chain, preparation, settings)), source, preparation, settings
        )


def edit_file(source: Path, output: Path, settings: EditSettings) -> Texture:
    """Write an edited copy of a texture. No footage is read."""
    with texture_job(output) as job:
        texture = load_texture(source)
        job.reads(source, settings.map)
        return job.save(_previewed(replace(edit(texture, settings), about=texture.about)), None)


def _previewed(texture: Editable) -> Texture:
    settings, box = SynthesisSettings(), (SMALL[0] * 3 // 2, LARGE[1])
    picture = texture.painter(texture.picture_size(settings), settings)(0)
    panels = [
        titled(patches_panel(tiled_parts(texture), box), "Patches", box),
        titled(panel(picture, LARGE)[0], "Result", LARGE),
    ]
    return replace(texture, preview=np.hstack(panels))
