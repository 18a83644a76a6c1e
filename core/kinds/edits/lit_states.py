"""A varying DBTF (thesis, equation 7.9): multi-light sets of one surface, labelled as states.

The states lie side by side in every bank, so one appearance lights them all.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ...base.axes import Axes
from ...base.errors import DynatileError
from ...image.colour import from_float, grey, to_depth, to_float, white
from ...media.clip import Clip
from ...texture.atlas import gutter_for
from ...texture.basis import BasesLayout
from ...texture.closing import OVERLAP_SECONDS, Loop
from ...tiling.tiling import Tiling
from ..dbtf import analysis, room
from ..dbtf.banks import Loops, Samples
from ..dbtf.directions import unit
from ..dbtf.looping import Looper
from ..dbtf.painting import soft_atlas
from ..dbtf.texture import DbtfTexture
from ..tiled.settings import TiledSettings
from .chain import Chain, State
from .stack import retimed, tile_sheet, variety
from .states import STATE_SECONDS, timed_states, transition

# Each state's last columns are repeated this often, so that a filtered lookup does not reach the next.
MARGIN = 2
# Directions within about a degree count as the same.
SAME = 0.02
# Seams restore contrast about the mean of all states. That is halved where a state's own mean lies this
# many of its standard deviations away, as it would draw the seams lighter or darker.
TOLERATED = 0.3


@dataclass(frozen=True, eq=False)
class LitState:
    """A clip for each pair of directions."""

    clips: list[Clip]
    angles: np.ndarray
    texture: DbtfTexture | None = None
    """None for a set that plays once."""

    @classmethod
    def of(cls, texture: DbtfTexture) -> "LitState":
        """A texture's own loops."""
        atlas, appearance = texture.tiled.atlas, texture.appearance
        first = atlas.clip(texture.fps)

        def clip(index: int) -> Clip:
            def read(start: int, stop: int) -> Iterator[np.ndarray]:
                pages = analysis.sample_pages(atlas, appearance, index)
                return (from_float(to_float(pages(time)), first.dtype) for time in range(start, stop))

            return replace(first, read=read, name=texture.name)

        return cls([clip(index) for index in range(len(appearance.angles))], appearance.angles, texture)

    def heights(self, depth: float) -> Clip:
        """Its height, with black and white `depth` texels apart."""
        assert self.texture and self.texture.appearance.depth
        atlas, share = self.texture.tiled.atlas, np.float32(self.texture.appearance.depth / depth)

        def levels(time: int) -> np.ndarray:
            return (to_float(atlas.page(time, atlas.layout.banks - 1))[..., :3] - 0.5) * share + 0.5

        return Clip.from_function(levels, atlas.layout.frames, self.texture.fps / atlas.sampling.stride)


def analyze_lit_states(chain: Chain, sets: Sequence[LitState], settings: TiledSettings) -> DbtfTexture:
    """The texture of a chain, given each state's set. The first that loops gives the axes and the rate."""
    textures = [own.texture for own in sets if own.texture]
    lead, angles, primary = textures[0], textures[0].appearance.angles, textures[0].appearance.primary
    axes = Axes.given(settings.axes) or lead.axes
    aligned = tuple(all(t.appearance.methods[axis] != "select" for t in textures) for axis in (0, 1))
    states = [_in_order(state, own, lead, axes) for state, own in zip(chain.states, sets, strict=True)]
    depths = [own.texture.appearance.depth if own.texture else None for own in sets]
    depth = max(filter(None, depths)) if all(depths) else None
    if depth:
        states = [[*clips, own.heights(depth)] for clips, own in zip(states, sets, strict=True)]

    firsts = [clips[0] for clips in states]
    fps = next((clip.fps for clip in firsts if len(clip) > 1), lead.fps)
    seconds = [len(clip) / clip.fps for clip in firsts]
    lengths = _lengths(
        chain, [round(own * fps) if len(c) > 1 else 1 for own, c in zip(seconds, firsts, strict=True)], fps
    )
    size = (len(sets) * (min(c.width for c in firsts) + MARGIN), min(c.height for c in firsts))
    plan = room.choose_plan(size, lengths[1], angles, aligned, axes, None, True)
    scale, length = room.fitting(lead.name, size, lengths, plan.banks, axes)
    states = [[analysis.scaled(clip, scale) for clip in clips] for clips in states]
    width, height = min(clips[0].width for clips in states), min(clips[0].height for clips in states)
    plan.check_memory(lead.name, 4 * length * size[0] * size[1])

    leaders = analysis.find_leaders(angles, aligned, primary)
    leaders = np.r_[leaders, leaders[primary]][: len(states[0])]
    loopers = [
        _looper(clips, state.once, fps, length, leaders, axes)
        for state, clips in zip(chain.states, states, strict=True)
    ]

    def loops(index: int) -> np.ndarray:
        return _side_by_side([looper(index)[:, :height, :width] for looper in loopers])

    patches, phases = variety(len(sets), axes)
    phases = max(n for n in range(1, phases + 1) if length % n == 0)
    layout = BasesLayout((len(sets) * (width + MARGIN), height), length, phases, gutter=gutter_for(axes))
    samples = Samples(lead.name, loops, angles, aligned, primary, layout, Axes.T)
    if depth:
        samples = replace(samples, height=grey(loops(len(angles))), depth=round(depth * scale, 3))
    elif aligned[0]:
        samples = analysis.with_height(samples)
    atlas, appearance, about = analysis.stored(samples, plan, False)

    soft = soft_atlas(appearance, atlas)
    places = [np.s_[0:height, left : left + width] for left in range(0, layout.page[0], width + MARGIN)]
    lattice = analysis.lattice_of([lambda time: soft.page(time)[places[0]]], length, axes)
    patches = min(patches, settings.patches or patches)
    tilings = [
        _eased(tile_sheet(soft, place, lattice, patches, settings.seed), soft.page(0), place)
        for place in places
    ]
    passes = length if length > 1 else round(STATE_SECONDS * fps)
    surface = timed_states(chain, atlas, tilings, seconds, (width, height), passes, fps, settings.seed)
    return replace(DbtfTexture.of(surface, appearance), about=about)


def _in_order(state: State, own: LitState, lead: DbtfTexture, axes: Axes) -> list[Clip]:
    """A state's clip for each of the leading texture's samples."""
    wanted, given = (unit(a.reshape(-1, 2, 2)).reshape(-1, 6) for a in (lead.appearance.angles, own.angles))
    apart, rows = KDTree(given).query(wanted)
    if apart.max() > SAME:
        a, b, c, d = lead.appearance.angles[apart.argmax()]
        raise DynatileError(
            f"{state.source}: lacks the light {a:g},{b:g} from the view {c:g},{d:g}. "
            "Give every state the same directions."
        )
    clips = [own.clips[row] for row in rows]
    return [transition(state, clip, axes) for clip in clips] if state.once else clips


def _lengths(chain: Chain, frames: list[int], fps: float) -> tuple[int, int]:
    """The longest and the shortest shared loop. Each holds every one-way clip whole."""
    runs = [count for count, state in zip(frames, chain.states, strict=True) if state.once]
    loops = [count for count, state in zip(frames, chain.states, strict=True) if count > 1 and not state.once]
    most, least = (max([count, *runs]) for count in room.loop_lengths([*loops, 1][0], fps))
    return most, least


def _looper(clips: list[Clip], once: bool, fps: float, length: int, leaders: np.ndarray, axes: Axes) -> Loops:
    """Each clip at its real speed, as a loop of `length` frames. A one-way run holds its end."""
    step, frames = clips[0].fps / fps, len(clips[0])
    closed = once or frames == 1 or abs(length * step % frames) < 1e-6
    overlap = 0 if closed else max(1, min(round(OVERLAP_SECONDS * fps), length // 3))

    def played(clip: Clip) -> Clip:
        def read(start: int, stop: int) -> Iterator[np.ndarray]:
            return retimed(clip, step, length + overlap, not once).read(start, stop)

        return replace(clip, read=read, length=length + overlap)

    return Looper([played(clip) for clip in clips], Loop(0, length, overlap), leaders, axes == Axes.XYT)


def _side_by_side(loops: list[np.ndarray]) -> np.ndarray:
    depth, channels = np.result_type(*loops), max(loop.shape[3] for loop in loops)
    filled = (
        np.pad(
            to_depth(loop, depth),
            ((0, 0),) * 3 + ((0, channels - loop.shape[3]),),
            constant_values=white(depth),
        )
        for loop in loops
    )
    return np.concatenate([np.pad(loop, ((0, 0), (0, 0), (0, MARGIN), (0, 0)), "edge") for loop in filled], 2)


def _eased(tiling: Tiling, page: np.ndarray, place: tuple[slice, slice]) -> Tiling:
    whole = to_float(page[..., :3])
    apart = np.abs(whole[place].mean((0, 1)) - whole.mean((0, 1))).max() / (grey(whole[place]).std() + 1e-6)
    return replace(tiling, gain=round(float(tiling.gain / (1 + (apart / TOLERATED) ** 2)), 4))
