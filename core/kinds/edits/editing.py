"""Apply edits to a tiled texture. No footage is read."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any, cast

from ...base.axes import Axes
from ...base.errors import DynatileError
from ...base.kinds import TILED
from ...base.message import control, fix, tool
from ...texture.texture import Texture
from ...tiling.tiling import Tiling
from ..dbtf.analysis import paced_softly
from ..dbtf.texture import DbtfTexture
from ..tiled.pacing import paced
from ..tiled.texture import TiledTexture
from .combine import choose_map
from .jumps import add_jumps
from .mix import MixTexture
from .picking import editable, first_patches
from .settings import EditSettings
from .timed import TimedTexture

# `editable` refuses the rest.
Editable = TiledTexture | MixTexture | TimedTexture


def edit(texture: Texture, settings: EditSettings) -> Texture:
    """The texture with each edit that the settings ask for."""
    if not isinstance(texture, DbtfTexture):
        return _edited(cast(Editable, editable(texture)), settings, paced)
    # Cells that select their own samples can only play a plain loop.
    in_time = settings.jumps or settings.time_shift
    appearance = replace(texture.appearance, by_view=True) if in_time else texture.appearance
    surface = _edited(texture.surface, settings, lambda plain: paced_softly(plain, appearance))
    assert not isinstance(surface, MixTexture)
    return DbtfTexture.of(surface, appearance)


def _edited(
    texture: Editable, settings: EditSettings, pace: Callable[[TiledTexture], TiledTexture]
) -> Editable:
    if isinstance(texture, TimedTexture) and texture.jumps:
        shared: dict[str, Any] = {field.name: getattr(texture, field.name) for field in fields(Texture)} | {
            "kind": TILED
        }
        count = len(texture.jumps) if settings.jumps is None else settings.jumps
        plain = TiledTexture(**shared, atlas=texture.atlas, tiling=texture.tilings[0], shift=texture.shift)
        # With no jumps left, it plays as a new texture does only if that is what it came from.
        plain = pace(plain) if not count and texture.format_version != 1 else plain
        return _edited(plain, replace(settings, jumps=count), pace)
    if isinstance(texture, TimedTexture) and (
        settings.time_shift or settings.reset or settings.pin or settings.ban is not None
    ):
        raise DynatileError(
            f"{texture.name}: states cannot be edited. Change the states file and analyse it again."
        )
    tilings, atlases = zip(*texture.tiled_parts(), strict=True)
    texture = texture.with_tilings(_placed(list(tilings), settings, texture.name))
    if settings.time_shift is not None:
        if settings.time_shift and (atlases[0].layout.sequence or texture.axes == Axes.T):
            raise DynatileError(
                f"{texture.name}: {control('time_shift')} needs a flipbook that tiles. Use "
                f"{fix('layout', 'flipbook')}."
            )
        texture = replace(texture, shift=settings.time_shift)
    if settings.map or settings.regions:
        if not isinstance(texture, MixTexture):
            raise DynatileError(
                f"{texture.name} is not a mix, so it has no map. Make one with {tool('mix')}."
            )
        texture = replace(texture, map=choose_map(settings, len(texture.parts)))
    if not settings.jumps:
        return texture
    if not isinstance(texture, TiledTexture):
        raise DynatileError(
            f"{texture.name}: {control('jumps')} needs a single tiled texture, not a mix or states."
        )
    return add_jumps(texture, settings.jumps, settings.seed)


def _placed(tilings: list[Tiling], settings: EditSettings, name: str) -> list[Tiling]:
    """The tilings after a reset, a ban and a pin. Patches are numbered through all of them."""
    tilings = [tiling.rearranged(settings.seed) if settings.reset else tiling for tiling in tilings]
    firsts = first_patches(tilings)

    def locate(number: int) -> tuple[int, int]:
        if not 0 <= number < firsts[-1]:
            raise DynatileError(f"{name} has no patch {number}. Choose one from 0 to {firsts[-1] - 1}.")
        part = bisect_right(firsts, number) - 1
        return part, number - firsts[part]

    if settings.ban is not None:
        part, patch = locate(settings.ban)
        if len({*tilings[part].banned, patch}) == tilings[part].patches:
            raise DynatileError(
                f"{name}: patch {settings.ban} is the last one left. Use {fix('reset', True)} to allow the "
                "others."
            )
        tilings[part] = tilings[part].without(patch, settings.seed)
    if settings.pin:
        part, patch = locate(settings.pin[2])
        if patch in tilings[part].banned:
            raise DynatileError(
                f"{name}: patch {settings.pin[2]} is banned. Pin another, or use {fix('reset', True)}."
            )
        tilings[part] = tilings[part].pinned(*settings.pin[:2], patch, settings.seed)
    return tilings
