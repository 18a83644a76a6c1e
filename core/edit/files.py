"""From stored textures to a stored edit: what `dynatile mix`, `edit` and `states` do."""

from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import DynatileError
from ..options import Settings
from ..output import check_output
from ..prepare import PrepareSettings
from ..preview import panel, titled
from ..report import Remarks, listening
from ..store import load_texture, save_texture
from ..texture import SynthesisSettings, Texture
from ..toroid.preview import LARGE, SMALL, patches_panel
from ..toroid.settings import ToroidSettings
from ..toroid.texture import ToroidTexture
from ..toroid.tiling import Tiling
from .chain import read_chain
from .jumps import add_jumps
from .mix import MixTexture, choose_map, mix
from .settings import EditSettings, MixSettings
from .stack import StackTexture
from .states import analyze_states
from .timed import TimedTexture


def mix_files(sources: Sequence[Path], output: Path, settings: MixSettings) -> Texture:
    """Mix the textures in these folders into a new one."""
    inputs = [*sources, *filter(None, (settings.map, settings.border))]
    with listening(Remarks()) as remarks:
        textures = [load_texture(source) for source in sources]
        check_output(output, inputs)
        texture = mix(textures, settings)
    return _save(texture, output, inputs, _about(" + ".join(texture.names), remarks, settings))


def states_file(
    source: Path, output: Path, preparation: PrepareSettings, settings: ToroidSettings
) -> Texture:
    """Analyse the clips that a states file names into one interactive texture."""
    with listening(Remarks()) as remarks:
        chain = read_chain(source)
        inputs = [source, *(state.source for state in chain.states)]
        check_output(output, inputs)
        texture = analyze_states(chain, preparation, settings)
    return _save(texture, output, inputs, _about(source.name, remarks, preparation, settings))


def edit_file(source: Path, output: Path, settings: EditSettings) -> Texture:
    """Write an edited copy of a texture. No footage is read."""
    inputs = [source, *filter(None, [settings.map])]
    texture = load_texture(source)
    check_output(output, inputs)
    return _save(edit(texture, settings), output, inputs, texture.about)


def edit(texture: Texture, settings: EditSettings) -> ToroidTexture | StackTexture:
    """The texture with each edit that the settings ask for."""
    if not isinstance(texture, ToroidTexture | StackTexture):
        raise DynatileError(
            f"{texture.name}: a {texture.kind} texture has no patches to edit. Give a tiled one."
        )
    if isinstance(texture, TimedTexture) and texture.jumps:
        shared: dict[str, Any] = {field.name: getattr(texture, field.name) for field in fields(Texture)} | {
            "kind": "toroid"
        }
        count = len(texture.jumps) if settings.jumps is None else settings.jumps
        plain = ToroidTexture(**shared, atlas=texture.atlas, tiling=texture.tilings[0], shift=texture.shift)
        return edit(plain, replace(settings, jumps=count))
    if isinstance(texture, TimedTexture) and (
        settings.time_shift or settings.reset or settings.pin or settings.ban is not None
    ):
        raise DynatileError(
            f"{texture.name}: states cannot be edited. Change the states file and analyse it again."
        )
    if isinstance(texture, ToroidTexture):
        texture = replace(texture, tiling=_placed([texture.tiling], settings, texture.name)[0])
    else:
        texture = replace(texture, tilings=_placed(texture.tilings, settings, texture.name))
    if settings.time_shift is not None:
        if settings.time_shift and (texture.atlas.layout.sequence or texture.axes == "t"):
            raise DynatileError(
                f"{texture.name}: --time-shift needs a flipbook that tiles. Use --layout flipbook."
            )
        texture = replace(texture, shift=settings.time_shift)
    if settings.map or settings.regions:
        if not isinstance(texture, MixTexture):
            raise DynatileError(
                f"{texture.name} is not a mix, so it has no map. Make one with `dynatile mix`."
            )
        texture = replace(texture, map=choose_map(settings, len(texture.tilings)))
    if not settings.jumps:
        return texture
    if not isinstance(texture, ToroidTexture):
        raise DynatileError(f"{texture.name}: --jumps needs a single tiled texture, not a mix or states.")
    return add_jumps(texture, settings.jumps, settings.seed)


def _placed(tilings: list[Tiling], settings: EditSettings, name: str) -> list[Tiling]:
    """The tilings after a reset, a ban and a pin. Patches are numbered through all of them."""
    tilings = [tiling.rearranged(settings.seed) if settings.reset else tiling for tiling in tilings]
    each = tilings[0].patches

    def locate(number: int) -> tuple[int, int]:
        if not 0 <= number < each * len(tilings):
            raise DynatileError(
                f"{name} has no patch {number}. Choose one from 0 to {each * len(tilings) - 1}."
            )
        return divmod(number, each)

    if settings.ban is not None:
        part, patch = locate(settings.ban)
        if len({*tilings[part].banned, patch}) == each:
            raise DynatileError(
                f"{name}: patch {settings.ban} is the last one left. Use --reset to allow the others."
            )
        tilings[part] = tilings[part].without(patch, settings.seed)
    if settings.pin:
        part, patch = locate(settings.pin[2])
        if patch in tilings[part].banned:
            raise DynatileError(f"{name}: patch {settings.pin[2]} is banned. Pin another, or use --reset.")
        tilings[part] = tilings[part].pinned(*settings.pin[:2], patch, settings.seed)
    return tilings


def _about(source: str, remarks: Remarks, *settings: Settings) -> dict:
    values = {name: value for group in settings for name, value in group.record().items()}
    return {"source": source, "settings": values, "notes": remarks.notes, "warnings": remarks.warnings}


def _save(
    texture: ToroidTexture | StackTexture, output: Path, inputs: Sequence[Path], about: dict
) -> Texture:
    tilings = [texture.tiling] if isinstance(texture, ToroidTexture) else texture.tilings
    settings, box = SynthesisSettings(), (SMALL[0] * 3 // 2, LARGE[1])
    picture = texture.painter(texture.picture_size(settings), settings)(0)
    panels = [
        titled(patches_panel(texture.atlas, tilings, box), "Patches", box),
        titled(panel(picture, LARGE)[0], "Result", LARGE),
    ]
    return save_texture(replace(texture, about=about, preview=np.hstack(panels)), output, inputs)
