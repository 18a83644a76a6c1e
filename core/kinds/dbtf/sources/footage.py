"""Open a set's samples as clips of one size, length and depth. Nothing is decoded until it is read."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from ....base.errors import DynatileError
from ....base.message import fix
from ....base.report import note, track, warn
from ....image.blend import spread_colour
from ....image.colour import to_depth, to_float, to_linear, to_srgb, white
from ....media import light, read_clip, read_linear
from ....media.clip import Clip
from ....media.image import Once, decode, inspect, is_picture
from ....media.settings import EVERY_FRAME
from ....media.source import first_bytes
from ....prepare import PrepareSettings, prepare
from ..settings import DbtfSettings
from .listing import Listing, Sample, each

FROM_XYZ = np.linalg.inv(light.to_xyz(light.REC709))


def open_samples(listing: Listing, settings: DbtfSettings) -> list[Clip]:
    """A clip for each sample, cropped, scaled and trimmed as asked."""
    samples, once = listing.samples, Once()
    xyz = listing.form == "utia" if settings.xyz is None else settings.xyz
    # Numbered pictures are separate samples, unless each row names one in a folder of its own.
    sequences = listing.form == "csv" and 1 < len(samples) == len({s.path.parent for s in samples})

    def opened(sample: Sample) -> Clip:
        try:
            return open_sample(sample.path, xyz, sequences, once)
        except DynatileError as error:
            named = sample.where == str(sample.path)
            raise DynatileError(str(error) if named else f"{sample.where}: {error}") from error

    clips = each(opened, track(samples, "Opening"))
    _check_alike(samples, clips)
    return matched(clips, settings)


def matched(clips: list[Clip], settings: DbtfSettings) -> list[Clip]:
    """Clips of one size as they were asked for, and all of one length, rate and depth."""
    clips = [as_asked(clip, settings) for clip in clips]
    length = min(map(len, clips))
    if length < max(map(len, clips)):
        shortest = min(clips, key=len).name
        note(f"The clips differ in length, so all are cut to the {length} frames of {shortest}.")
    fps = Counter(clip.fps for clip in clips).most_common(1)[0][0]
    if length > 1 and (odd := next((clip for clip in clips if abs(clip.fps / fps - 1) > 0.01), None)):
        warn(f"{odd.name} has {odd.fps:.4g} frames a second, and will play at the others' {fps:.4g}.")
    depth = np.result_type(*{clip.dtype for clip in clips})
    channels = max(clip.channels for clip in clips)
    return [replace(_converted(clip.trim(0, length), depth, channels), fps=fps) for clip in clips]


def as_asked(clip: Clip, settings: DbtfSettings) -> Clip:
    """The clip cropped, scaled and trimmed."""
    if not (settings.crop or settings.trim or settings.scale != 1):
        return clip
    return prepare(clip, PrepareSettings(crop=settings.crop, scale=settings.scale, trim=settings.trim))


def open_height(settings: DbtfSettings, like: Clip) -> Clip | None:
    """The given height map, as a clip `like` the samples. A still serves for every frame."""
    if not settings.depth:
        return None
    clip = open_sample(settings.depth, False, False, Once())
    still = len(clip) == 1
    clip = as_asked(clip, replace(settings, trim=None) if still else settings)
    if (clip.width, clip.height) != (like.width, like.height) or not (still or len(clip) >= len(like)):
        raise DynatileError(
            f"{settings.depth}: gives {len(clip)} frames of {clip.width}x{clip.height}, and the samples "
            f"{len(like)} of {like.width}x{like.height}. Give a picture of their size, or a clip as long."
        )
    frames = to_float(clip.trim(0, len(like)).array()[..., :3])
    # Depth passes hold distances, of any size.
    frames = (frames - frames.min()) / (np.ptp(frames) + np.float32(1e-9))
    return Clip.from_function(lambda time: frames[time % len(frames)], len(like), like.fps, clip.name)


def open_sample(path: Path, xyz: bool, sequences: bool, once: Once) -> Clip:
    """A picture or a clip. A numbered picture stands for its sequence only with `sequences`."""
    if path.is_file() and not sequences:
        head = first_bytes(path, 512)
        if is_picture(head, path.name) and not head.startswith(b"GIF8"):
            header = inspect(path)
            if not header.animated and header.pages == 1:
                depth = np.dtype({8: np.uint8, 32: np.float32}.get(header.depth, np.uint16))
                return _still(path, header.size, 3 + header.alpha, depth, xyz and header.kind == "exr", once)
    clip = read_clip(path, settings=EVERY_FRAME)
    if xyz and (path.suffix.lower() == ".exr" or (path.is_dir() and any(path.glob("*.[eE][xX][rR]")))):
        return clip.map(lambda _, f: np.dstack([to_srgb(_from_xyz(to_linear(f[..., :3]))), f[..., 3:]]))
    return clip


def _from_xyz(linear: np.ndarray) -> np.ndarray:
    return np.dstack([cv2.transform(np.ascontiguousarray(linear[..., :3]), FROM_XYZ), linear[..., 3:]])


def _still(path: Path, size: tuple[int, int], channels: int, depth: np.dtype, xyz: bool, once: Once) -> Clip:
    def read(start: int, stop: int) -> Iterator[np.ndarray]:
        notes: dict[str, str] = {}
        problems: dict[str, str] = {}
        if xyz:
            notes["xyz"] = f"The EXR files are read as CIE XYZ. If they are RGB, use {fix('xyz', False)}."
            pixels = light.encode_linear(_from_xyz(read_linear(path)), path, problems)
        else:
            pixels = decode(first_bytes(path), str(path), notes, problems)
        once.say(notes, problems)
        if pixels.shape[1::-1] != size:
            raise DynatileError(f"{path}: changed size while it was being read. Import the set again.")
        return iter([_as(pixels, depth, channels)][start:stop])

    return Clip(read, 1, *size, channels=channels, dtype=depth, name=path.name)


def _as(pixels: np.ndarray, depth: np.dtype, channels: int) -> np.ndarray:
    pixels = to_depth(pixels[..., :channels], depth)
    opaque = pixels.shape[2] < channels
    return np.dstack([pixels, np.full(pixels.shape[:2], white(depth), depth)]) if opaque else pixels


def _converted(clip: Clip, depth: np.dtype, channels: int) -> Clip:
    def read(start: int, stop: int) -> Iterator[np.ndarray]:
        frames = (_as(frame, depth, channels) for frame in clip.read(start, stop))
        return map(spread_colour, frames) if channels == 4 else frames

    return replace(clip, read=read, dtype=depth, channels=channels)


def _check_alike(samples: list[Sample], clips: list[Clip]) -> None:
    width, height = Counter((clip.width, clip.height) for clip in clips).most_common(1)[0][0]
    moving = Counter(len(clip) > 1 for clip in clips).most_common(1)[0][0]

    def check(item: tuple[Sample, Clip]) -> None:
        sample, clip = item
        name = sample.where if sample.where == str(sample.path) else f"{sample.where}: {sample.path.name}"
        if (clip.width, clip.height) != (width, height):
            raise DynatileError(
                f"{name} is {clip.width}x{clip.height}, and the other samples are {width}x{height}. "
                "Give all one size."
            )
        if (len(clip) > 1) != moving:
            cause = "a still among clips" if moving else "a clip among stills"
            raise DynatileError(f"{name} is {cause}. Give all stills, or all clips.")

    each(check, zip(samples, clips, strict=True))
