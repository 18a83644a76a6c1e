"""Apply edits to a tiled texture. No footage is read."""

from dataclasses import fields, replace
from typing import Any

from ...base.axes import Axes
from ...base.errors import DynatileError
from ...texture.texture import Texture
from ...tiling.tiling import Tiling
from ..tiled.texture import ToroidTexture
from .jumps import add_jumps
from .mix import MixTexture, choose_map
from .settings import EditSettings
from .stack import StackTexture
from .timed import TimedTexture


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
        if settings.time_shift and (texture.atlas.layout.sequence or texture.axes == Axes.T):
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
