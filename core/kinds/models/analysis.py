"""From a prepared clip to a model's texture: find the components, run the model, and store or bake it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...base.axes import Axes
from ...base.errors import DynatileError
from ...base.kinds import TILED
from ...base.limits import need_memory
from ...base.message import control, fix
from ...base.report import note, warn
from ...image.blend import spread_colour
from ...image.colour import from_float, to_float
from ...image.panels import panel, region_panel, titled
from ...media.clip import Clip
from ...texture.atlas import FLIPBOOK_PIXELS, GUTTER, Atlas, Layout
from ...texture.palette import find_palette
from ...texture.texture import SynthesisSettings
from . import mixing
from .bands import PYRAMIDS, Bands
from .chroma import COLOURS, choose_chroma
from .contrast import match_contrast
from .decoder import Decoder, weights_at
from .eigen import Components, basis_images, decompose, energy_kept
from .grain import grain_images, with_grain
from .lds import identify, run_systems
from .liveliness import match_liveliness
from .packing import basis_layout, pack_images, pack_weights
from .settings import ModelSettings
from .steady import PROBES, steadied
from .texture import LENGTH, ModelTexture

FEWEST_FRAMES = 10
# The clip is held in memory: as many of its frames as fit in this many bytes, but no fewer than these.
MOST_BYTES, FEWEST_HELD = 1.5e9, 60
# A material sums at most this many images. Each is a lookup in every sample, and slows EEVEE's compiling.
MOST_LIVE = 160
# By default a system keeps this share of the energy, within this many images and half the clip's frames.
ENERGY = 0.98
USUAL_IMAGES = {"lds": 64, "marma": 128}
# By default mixing keeps this share of the squared motion. The paper's threshold keeps about a quarter.
MOTION = 0.65
# The correlation between the bands of a model is measured on a run of this many frames.
TRIAL_FRAMES = 2000
# The length of a baked loop, at least and at most.
BAKED_FRAMES = (64, 600)
# Below this share of the energy, the blur is the first thing that one sees.
POOR_ENERGY = 0.6
# A clip drifts if its first component holds this share of the energy and follows time this closely.
DRIFT_SHARE, DRIFT_CORRELATION = 0.5, 0.9
# An outline swings a pixel's colour by more than this (white is 1), and the mean size of its change is below
# this share of the root mean square, where a Gaussian's is 0.8. Both are measured on this many frames.
OUTLINE_SWING, OUTLINE_EVENNESS, OUTLINE_FRAMES = 0.25, 0.72, 120
_TILE_IT = fix("model", TILED, name_of_value="tiled")


@dataclass(frozen=True)
class Model:
    """A clip as a basis, and the states that weight it."""

    clip: Clip
    settings: ModelSettings
    bands: list[Components]
    decoder: Decoder
    energy: float
    variance: float
    """The mean squared difference of the clip from its mean image."""
    lifted: bool
    """Whether a last basis image, whose weight is always 1, moves each pixel's middle."""
    pace: float
    """The steps that a system takes in a frame: fewer than 1 if it is quicker than the footage."""

    @property
    def error(self) -> float:
        """The mean squared error of the clip's own frames, drawn from the components that are kept."""
        return (1 - self.energy) * self.variance

    def run(self, length: int, seed: int) -> np.ndarray:
        """New states [length, component]; the last leads into the first."""
        found, share = self.bands[0], self.settings.merge
        steps = max(2, round(length * self.pace))
        if self.settings.model != "mixing":
            states = run_systems([band for band in self.bands if len(band)], steps, seed)
        elif share is None:
            states = mixing.walk_smoothly(found, self.clip.fps, length, seed)
        else:
            distance = mixing.distances(found)
            vertex = mixing.merged(distance, share)
            if not vertex.any():
                raise DynatileError(
                    f"{self.clip.name}: {control('merge')} {share:g} leaves one frame. Give less."
                )
            note(f"Merged {len(vertex)} frames into {len(set(vertex))}.")
            return found.states[mixing.walk_merged(distance, vertex, length, seed)]
        basis, low, high = self.decoder.probe(PROBES)
        if self.lifted:
            states = steadied(states, basis[:-1], low - basis[-1], high - basis[-1])
            if steps < length:
                states = np.fft.irfft(np.fft.rfft(states, axis=0), length, axis=0) * (length / steps)
            return np.c_[states, np.ones(length)]
        return steadied(states, basis, low, high, poses=True)

    def loop(self, length: int, seed: int) -> Clip:
        """A closed loop of new frames, at about the settings' speed and at their intensity."""
        speed, intensity = self.settings.speed, self.settings.intensity
        states = self.run(max(BAKED_FRAMES[0], round(length * abs(speed))), seed)
        step = np.sign(speed) * len(states) / length

        def draw(time: int) -> np.ndarray:
            return from_float(
                self.decoder.picture(weights_at(states, time * step), intensity), self.clip.dtype
            )

        return Clip.from_function(draw, length, self.clip.fps, self.clip.name)

    def figures(self) -> dict[str, Any]:
        """What `dynatile info` says of the model."""
        counts = [len(band) for band in self.bands]
        figures: dict[str, Any] = {"energy": round(self.energy, 4), "components": max(counts)}
        if self.settings.model == "marma":
            figures["bands"] = counts
        if self.settings.model == "lds":
            values = identify(self.bands[0].states).stable().eigenvalues
            figures["eigenvalues"] = np.c_[values.real, values.imag].round(4).tolist()
        return figures


def frames_held(clip: Clip) -> int:
    """How many of a clip's frames a model learns from."""
    each = clip.width * clip.height * clip.channels * clip.dtype.itemsize
    return min(len(clip), max(FEWEST_HELD, int(MOST_BYTES / each)))


def fit_model(clip: Clip, settings: ModelSettings) -> Model:
    """The model of a clip's whole frame."""
    if frames_held(clip) < len(clip):
        note(
            f"Using only {frames_held(clip)} frames of this size. For more, use a smaller {control('scale')}."
        )
        clip = clip.trim(0, frames_held(clip))
    _check(clip, settings)
    shape = (clip.height, clip.width, clip.channels)
    bands = (PYRAMIDS[settings.pyramid] if settings.model == "marma" else Bands)(shape)
    images = bands.count * (settings.components or 0) or min(MOST_LIVE, _room(clip))
    needed = np.prod(shape, dtype=float) * (len(clip) * clip.dtype.itemsize + 7 * images)
    need_memory(
        needed,
        f"{clip.name}: the model",
        f"Use a smaller {control('scale')}, or fewer {control('components')}.",
    )
    frames = (clip.map(lambda _, frame: spread_colour(frame)) if clip.alpha else clip).array()
    found = decompose(frames, bands)
    if not any(map(len, found)):
        raise DynatileError(
            f"{clip.name}: nothing moves, so there is no motion to model. Check {control('crop')} and "
            f"{control('trim')}, or use {_TILE_IT}."
        )
    count = settings.components or _usual_count(clip, settings.model, found)
    if (most := max(map(len, found))) < count:
        note(f"{clip.name} holds only {most} components, so those are kept.")
    # Grain would put detail where a pose has none, so mixing takes more components instead.
    invents = settings.model != "mixing"
    grains = [grain_images(band, count) if invents else 0 for band in found]
    energy = energy_kept(bands, [band.first(count - n) for band, n in zip(found, grains, strict=True)])
    kept = [with_grain(band, count - n, n) for band, n in zip(found, grains, strict=True)]
    if energy < POOR_ENERGY:
        warn(
            f"The model keeps only {energy:.0%} of what moves in {clip.name}, so it will look "
            f"{'grainy' if any(grains) else 'blurred'}. Use more {control('components')}, a shorter "
            f"{control('trim')}, or {_TILE_IT}."
        )
    if _drifts(found[-1]):
        warn(
            f"{clip.name} changes steadily from start to end, so the model will swing between the two. Try "
            f"{fix('even_exposure', True)}, {fix('stabilize', True)} or a shorter {control('trim')}."
        )
    basis = basis_images(frames, bands, kept, spare=invents)
    bounds = to_float(np.stack([frames.min(0), frames.max(0)])).clip(0)
    decoder = Decoder(basis[0], basis[1:], bounds, find_palette(frames))
    pace = 1.0
    if invents:
        trial = run_systems([band for band in kept if len(band)], TRIAL_FRAMES, 0)
        moving = replace(decoder, images=basis[1:-1])
        # The finest band's grain is mostly detail, and that of the others mostly motion.
        groups = np.hstack(
            [(np.arange(len(b)) >= count - grains[n]) * min(n + 1, 2) for n, b in enumerate(kept)]
        )
        pace = match_liveliness(moving, frames, trial, groups)
        basis[-1] = match_contrast(moving, frames, trial.T @ trial / len(trial))
    # A sample of the pixels is enough, and a step of 7 visits every place in a codec's blocks.
    step = 7 if clip.width * clip.height > 2**14 else 1
    variance = float(to_float(frames[:, ::step, ::step]).var(0).mean())
    if invents and _has_outline(frames[:, ::step, ::step]):
        warn(
            f"Sharp outlines move in {clip.name}, and {control('model', settings.model)} will fray them. "
            f"{fix('model', 'mixing')} keeps them whole."
        )
    return Model(clip, settings, kept, decoder, energy, variance, invents, pace)


def _check(clip: Clip, settings: ModelSettings) -> None:
    if len(clip) < FEWEST_FRAMES:
        raise DynatileError(
            f"{clip.name}: too few frames ({len(clip)}) for {control('model', settings.model)}, which needs "
            f"{FEWEST_FRAMES} or more. Use a longer clip or {control('trim')}, or {_TILE_IT}."
        )
    if (settings.components or 0) >= len(clip):
        raise DynatileError(
            f"{clip.name}: {control('components')} {settings.components} is too many, as {len(clip)} frames "
            f"hold at most {len(clip) - 1}. Give fewer, or use a longer clip."
        )


def _drifts(found: Components) -> bool:
    if not len(found) or found.variances[0] < DRIFT_SHARE * found.total:
        return False
    return abs(np.corrcoef(found.states[:, 0], np.arange(len(found.states)))[0, 1]) > DRIFT_CORRELATION


def _has_outline(frames: np.ndarray) -> bool:
    """Whether the motion is mostly that of edges, which change a pixel seldom and by much."""
    sizes = np.linalg.norm(np.diff(to_float(frames[:OUTLINE_FRAMES, ..., :3]), axis=0), axis=3)
    power = np.square(sizes).mean(0) + 1e-12
    evenness = np.average(sizes.mean(0) / np.sqrt(power), weights=power)
    swing = np.linalg.norm(to_float(frames[:OUTLINE_FRAMES, ..., :3]).std(0), axis=2)
    return bool(evenness < OUTLINE_EVENNESS and np.average(swing, weights=power) > OUTLINE_SWING)


def _room(clip: Clip) -> int:
    """How many basis images of this size fit in an atlas, beside the one that lifts a model."""
    size = (clip.width, clip.height)
    return next((count for count in range(MOST_LIVE, 0, -1) if basis_layout(size, count + 1).fits), 0)


def _usual_count(clip: Clip, model: str, found: list[Components]) -> int:
    """The components for each band where none are asked for."""
    if model == "mixing":
        count = min(MOST_LIVE, max(found[0].above_mean, found[0].moving(MOTION)))
    else:
        wanted = max(4, *(band.holding(ENERGY) for band in found))
        count = min(wanted, max(map(len, found)), len(clip) // 2, USUAL_IMAGES[model] // len(found))
    room = _room(clip) // len(found)
    if 2 <= room < count:
        note(
            f"Keeping {room} components, all that fit at this size. For {count}, use a smaller "
            f"{control('scale')}."
        )
        return room
    return count


def model_texture(model: Model, seed: int) -> ModelTexture:
    """The texture that plays a model: live where its images fit in a material, else baked."""
    clip, settings, images = model.clip, model.settings, len(model.decoder.images) - model.lifted
    size = (clip.width, clip.height)
    shared: dict[str, Any] = {"kind": settings.model, "size": size, "fps": clip.fps, "axes": Axes.T}
    shared |= {"alpha": clip.alpha, "figures": model.figures()}
    live = images <= _room(clip)
    shared["about"] = {"model": {"energy": round(model.energy, 4), "images": images, "baked": not live}}
    if live:
        chroma = None
        if settings.colour in COLOURS:
            chroma = choose_chroma(settings.colour, model.decoder.images[:images], model.error)
            if chroma is None:
                note(f"Colour is stored in full: smaller chroma would lose too much of {clip.name}.")
        atlas, peaks, shared["chroma"] = pack_images(model.decoder, clip.dtype, model.error, chroma)
        table, reach = pack_weights(model.run(LENGTH, seed))
        shared |= {"palette": model.decoder.palette, "speed": settings.speed, "intensity": settings.intensity}
        return ModelTexture(frames=len(clip), atlas=atlas, table=table, scales=peaks * reach, **shared)
    pixels = (clip.width + 2 * GUTTER) * (clip.height + 2 * GUTTER)
    length = int(np.clip(0.9 * FLIPBOOK_PIXELS / pixels, *BAKED_FRAMES))
    layout = Layout(size, length, gutter=GUTTER)
    layout = replace(layout, sequence=not layout.fits)
    warn(
        f"{images} basis images are too many for a material, which sums {_room(clip)} of this size, so the "
        f"model is baked into a loop of {length / clip.fps:.1f} s. For endless motion, use fewer "
        f"{control('components')} or a smaller {control('scale')}."
    )
    return ModelTexture(
        frames=length, atlas=Atlas.pack(layout, [model.loop(length, seed)], "Baking"), **shared
    )


def preview(texture: ModelTexture, frame: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """A source frame beside two new ones."""
    box, paint = (320, 240), texture.painter(texture.size, SynthesisSettings())
    panels = [titled(panel(paint(t), box)[0], f"Frame {t + 1}", box) for t in (0, texture.frames // 2)]
    return np.hstack([titled(region_panel(frame, corners, box), "Source", box), *panels])
