"""From stored textures to a stored edit: what `dynatile mix`, `edit` and `states` do."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..base.errors import DynatileError
from ..image.panels import panel, titled
from ..kinds.dbtf.settings import DbtfSettings
from ..kinds.dbtf.texture import DbtfTexture
from ..kinds.edits.chain import Chain, read_chain
from ..kinds.edits.combine import mix
from ..kinds.edits.editing import edit
from ..kinds.edits.lit_states import LitState, analyze_lit_states
from ..kinds.edits.picking import editable
from ..kinds.edits.settings import EditSettings, MixSettings
from ..kinds.edits.states import analyze_states, check_loops
from ..kinds.store import is_texture, load_texture
from ..kinds.tiled.preview import LARGE, SMALL, patches_panel
from ..kinds.tiled.settings import TiledSettings
from ..prepare import PrepareSettings
from ..texture.texture import SynthesisSettings, Texture
from .dbtf import analyze_source, is_set, open_set
from .saving import TextureJob, texture_job


def mix_files(sources: Sequence[Path], output: Path, settings: MixSettings) -> Texture:
    """Mix the textures in these folders into a new one."""
    with texture_job(output) as job:
        textures = [load_texture(source) for source in sources]
        job.reads(*sources, settings.map, settings.border)
        texture = mix(textures, settings)
        return job.save(_previewed(texture), " + ".join(texture.names), settings)


def states_file(source: Path, output: Path, preparation: PrepareSettings, settings: TiledSettings) -> Texture:
    """Analyse the clips that a states file names into one interactive texture."""
    with texture_job(output) as job:
        chain = read_chain(source)
        job.reads(source, *(state.source for state in chain.states))
        lit = [state for state in chain.states if is_set(state.source)]
        if lit and (plain := [state for state in chain.states if state not in lit]):
            raise DynatileError(
                f"{source}: state {lit[0].name!r} is a multi-light set, and {plain[0].name!r} has one fixed "
                "light. Give all sets, or none."
            )
        texture = (
            _lit_states(chain, preparation, settings, job)
            if lit
            else analyze_states(chain, preparation, settings)
        )
        return job.save(_previewed(texture), source, preparation, settings)


def _lit_states(
    chain: Chain, preparation: PrepareSettings, settings: TiledSettings, job: TextureJob
) -> Texture:
    check_loops(chain)
    # Of a set that is analysed here, only the loop is kept.
    own = DbtfSettings(axes=settings.axes, crop=preparation.crop, scale=preparation.scale, patches=1)
    with ExitStack() as stack:
        sets = []
        for state in chain.states:
            if state.once:
                found = stack.enter_context(open_set(state.source, own, job))
                sets.append(LitState(found.clips, found.angles))
                continue
            stored = is_texture(state.source)
            texture = load_texture(state.source) if stored else analyze_source(state.source, own, job)
            assert isinstance(texture, DbtfTexture)
            sets.append(LitState.of(texture))
        return analyze_lit_states(chain, sets, settings)


def edit_file(source: Path, output: Path, settings: EditSettings) -> Texture:
    """Write an edited copy of a texture. No footage is read."""
    with texture_job(output) as job:
        texture = load_texture(source)
        job.reads(source, settings.map)
        return job.save(_previewed(replace(edit(texture, settings), about=texture.about)), None)


def _previewed(texture: Texture) -> Texture:
    settings, box = SynthesisSettings(), (SMALL[0] * 3 // 2, LARGE[1])
    picture = texture.painter(texture.picture_size(settings), settings)(0)
    panels = [
        titled(patches_panel(editable(texture).tiled_parts(), box), "Patches", box),
        titled(panel(picture, LARGE)[0], "Result", LARGE),
    ]
    return replace(texture, preview=np.hstack(panels))
