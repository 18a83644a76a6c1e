"""An interactive texture (thesis 4.3.3): clips labelled as states, on one lattice."""

from dataclasses import replace

import numpy as np

from ...base.axes import Axes
from ...base.errors import DynatileError
from ...base.message import control
from ...image.blend import spread_colour
from ...media import read_clip
from ...media.clip import Clip
from ...prepare import PrepareSettings, prepare
from ...seeing.chosen import choose
from ...seeing.request import Request
from ...texture.atlas import Atlas, gutter_for
from ...texture.channels import channel_names
from ...texture.texture import Size
from ...tiling.lattice import Lattice
from ...tiling.noise import make_noise
from ...tiling.survey import survey
from ...tiling.tiling import Tiling
from ...tiling.tone import find_tone
from ..store import is_texture, load_texture
from ..tiled.analysis import analyze_tiled
from ..tiled.settings import TiledSettings
from .chain import Chain, State
from .stack import Part, common_length, pack_sheets, relooped, shared_lattice, tile_sheet, variety
from .timed import TimedTexture
from .timeline import lay_out

OVERLAP_SECONDS = 0.8
# A one-way clip is held whole in the flipbook, beside as many frames of every other state.
LONGEST_SECONDS = 10.0
# Every state is held at full size, so their loops are shorter than a single texture's.
STATE_SECONDS = 4.0
# By default, a clip of the texture lasts this many passes, which shows a few changes of state.
PASSES = 4


def check_loops(chain: Chain) -> None:
    """Refuse a chain in which nothing loops, or a texture plays once."""
    if all(state.once for state in chain.states):
        raise DynatileError("Every state plays once. Leave out `once` for those that loop.")
    for state in chain.states:
        if state.once and is_texture(state.source):
            raise DynatileError(
                f"{state.source}: a texture loops, so it cannot play once. Give the clip itself."
            )


def analyze_states(chain: Chain, preparation: PrepareSettings, settings: TiledSettings) -> TimedTexture:
    """The texture of a chain. The region and the axes are chosen in the first clip, and serve for all."""
    check_loops(chain)
    axes, parts, channels = Axes.given(settings.axes), {}, [settings.channels or ""]
    for state in sorted(chain.states, key=lambda state: state.once):
        if is_texture(state.source):
            parts[state] = Part.of(stored := load_texture(state.source))
            channels += stored.channels
            axes = axes or parts[state].lattice.axes
        elif state.once:
            parts[state] = _one_way(state, preparation, next(iter(parts.values())).lattice)
        else:
            clip = read_clip(state.source)
            prepared = choose(clip, preparation, Request(axes, boxes=True))
            axes = prepared.axes
            if not (preparation.crop or preparation.quad or prepared.crop[2:] == (clip.width, clip.height)):
                preparation = replace(preparation, crop=prepared.crop, find_region=None)
            single = replace(
                settings, patches=1, layout="auto", channels=None, length=settings.length or STATE_SECONDS
            )  # only its loop is kept
            parts[state] = Part.of(analyze_tiled(prepared.clip, axes, single))
    ordered = [replace(part, name=state.name) for state, part in parts.items()]
    lattice, fps = shared_lattice(ordered), ordered[0].clip.fps
    patches, phases = variety(len(parts), lattice.axes)
    length = max(common_length(ordered, fps, phases), 2 * phases)
    sheets = [relooped(parts[state], fps, length) for state in chain.states]
    atlas, places = pack_sheets(sheets, phases, gutter_for(lattice.axes))
    if atlas.layout.sequence:
        raise DynatileError(
            f"The states are too large for one flipbook. Use a smaller {control('scale')} or "
            f"{control('crop')}."
        )
    tilings = [
        tile_sheet(atlas, place, lattice, min(patches, settings.patches or patches), settings.seed)
        for place in places
    ]
    atlas = atlas.with_channels(channel_names(",".join(channels)))
    seconds = [parts[state].seconds for state in chain.states]
    size = ordered[0].clip.width, ordered[0].clip.height
    return timed_states(chain, atlas, tilings, seconds, size, length, fps, settings.seed)


def timed_states(
    chain: Chain,
    atlas: Atlas,
    tilings: list[Tiling],
    seconds: list[float],
    size: Size,
    length: int,
    fps: float,
    seed: int,
) -> TimedTexture:
    """The texture of each state's tiling. A pass takes `length` frames, or a one-way clip's `seconds`."""
    ends = {
        number: int(np.clip(round(seconds[number] * fps), 2, length))
        for number, state in enumerate(chain.states)
        if state.once
    }
    overlap = int(min(OVERLAP_SECONDS * fps, min([length, *ends.values()]) // 3))
    runs = chain.walk([ends.get(number, length) for number in range(len(tilings))], overlap, seed)
    return TimedTexture(
        kind="states",
        size=size,
        frames=PASSES * length,
        fps=fps,
        axes=tilings[0].lattice.axes,
        alpha=atlas.page(0).shape[2] == 4,
        atlas=atlas,
        tilings=[_in_step(tiling) if number in ends else tiling for number, tiling in enumerate(tilings)],
        names=[state.name for state in chain.states],
        timeline=lay_out(runs, length, ends),
        noise=make_noise(seed),
        ends=ends,
        jumps=[],
    )


def _one_way(state: State, preparation: PrepareSettings, like: Lattice) -> Part:
    clip: Clip = prepare(
        read_clip(state.source), replace(preparation, trim=None, even_exposure=None, find_region=None)
    )
    return Part(state.name, transition(state, clip, like.axes), like, once=True)


def transition(state: State, clip: Clip, axes: Axes) -> Clip:
    """A clip that plays once: flattened over space, but left to change over time."""
    if not 2 <= len(clip) <= LONGEST_SECONDS * clip.fps:
        raise DynatileError(
            f"{state.source}: a clip that plays once must last from 2 frames to {LONGEST_SECONDS:g} s. "
            "Cut it, or speed it up."
        )
    seen = survey(clip)
    if seen.see_through:
        clip = clip.map(lambda _, frame: spread_colour(frame))
    elif axes != Axes.T:
        clip = clip.map(replace(find_tone(seen, axes), steadying=None).resized(clip.width, clip.height).apply)
    return clip


def _in_step(tiling: Tiling) -> Tiling:
    """The tiling with every cell at the first phase, as a run that does not loop needs."""
    return replace(tiling, arrangement=tiling.arrangement % tiling.patches)
