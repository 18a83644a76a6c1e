"""A video file as a Clip: upright, progressive, with square pixels and a steady rate."""

from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice
from pathlib import Path

import av
import cv2
import numpy as np
from av.filter import Graph

from ..base import report
from ..base.errors import DynatileError
from ..base.limits import MOST_VIDEO_PIXELS, check_size, need_memory
from ..base.message import control
from ..base.parallel import parallel_map, workers
from .alpha import straightened
from .boxes import stated
from .clip import DEFAULT_FPS, Clip
from .container import Source, list_packets, no_frames, open_video
from .image import Once
from .pixels import Converter, orient, orient_margins, orientation_of
from .source import is_cut_short
from .timing import retimed, steady

_SEEKABLE = ("mov", "matroska", "avi")
_GUESSED_STAMPS = ("mpeg", "mpegvideo", "m4v", "h264", "hevc", "obu", "rm", "ogg")
_PROBED = 3  # frames decoded to see whether each packet is one frame
# Encoders tag these sizes 12:11 or 10:11 whatever they hold, and data sets count in their stored pixels.
_CIF_SIZES = ((352, 288), (352, 240), (176, 144))


@dataclass(frozen=True)
class VideoClip(Clip):
    """A whole video as read, with the fields that `timeline.Timeline` describes."""

    shown: tuple[int, ...] = ()
    times: tuple[float, ...] = ()
    margins: tuple[float, ...] = ()
    video: "_Video | None" = field(default=None, compare=False, repr=False)

    def held(self, budget: float) -> Clip:
        """Plain video is kept as it was decoded, which is half the size of RGB and quick to convert."""
        if not (self.video and self.video.plain):
            return super().held(budget)
        self.video.room = budget
        return replace(self, let_go=self.video.let_go)


def read_video(path: Path, fps: float | None, alpha: str | None = None) -> Clip:
    """The file's main picture stream."""
    video = _Video(path)
    rate, shown = steady(path, video.times, video.last, video.nominal, video.slack, fps)
    width, height = video.size[::-1] if video.orientation >= 5 else video.size
    convert = video.convert
    (x, y, wide, high), (across, down) = video.aperture, video.stored
    margins = x / across, y / down, 1 - (x + wide) / across, 1 - (y + high) / down
    clip = VideoClip(
        retimed(video.read, shown),
        len(shown),
        width,
        height,
        rate,
        convert.channels,
        convert.dtype,
        path.name,
        tuple(shown.tolist()),
        tuple((video.times - video.times[0]).tolist()),
        orient_margins(margins, video.orientation),
        video,
    )
    return straightened(clip, path, video.premultiplied, alpha)


class _Video:
    """What is known of a file, and the means to read any run of its stored frames."""

    def __init__(self, path: Path) -> None:
        self.path, self.place, self.once = path, path.absolute(), Once()
        self.cut = is_cut_short(path)
        self.kept: dict[int, av.VideoFrame] = {}
        self.room = 0.0
        """How many more bytes of decoded frames may be kept."""
        with open_video(path) as source:
            pixels = source.stream.codec_context.width * source.stream.codec_context.height
            need_memory(pixels * 12 * (workers() + 3), f"{path}: decoding it", "Export it at a smaller size")
            probed = list(islice(source.frames(threads=False, drop_partial=True), _PROBED))
            if not probed:
                raise no_frames(path)
            self._describe(source, probed)
        self._index([frame.pts for frame in probed])

    def let_go(self) -> None:
        self.room = 0.0
        self.kept.clear()

    def _describe(self, source: Source, probed: list[av.VideoFrame]) -> None:
        first, stream = probed[0], source.stream
        check_size(self.path, first.width, first.height, MOST_VIDEO_PIXELS)
        self.convert = Converter(first)
        if source.format in ("gif", "apng") and (self.convert.channels == 4 or first.format.has_palette):
            self.convert = Converter(first, self._has_transparency())
        self.orientation = orientation_of(first)
        self.interlaced = (
            any(frame.interlaced_frame for frame in probed) and min(first.width, first.height) >= 16
        )
        self.stored = first.width, first.height
        said = stated(self.path, source.format, self.stored)
        self.premultiplied = False if source.format in ("gif", "apng") else said.premultiplied
        self.aperture = said.aperture or (0, 0, *self.stored)
        self.size = width, height = self.aperture[2:]
        if said.aperture:
            report.note(
                f"{self.path}: was cropped to the {width}x{height} pixels that it marks as its picture."
            )
        aspect = float(stream.sample_aspect_ratio or stream.codec_context.sample_aspect_ratio or 1)
        if abs(aspect - 1) > (0.1 if self.stored in _CIF_SIZES else 0.01) and 0.1 < aspect < 10:
            self.size = max(2 * round(width * aspect / 2), 2), height
            report.note(
                f"{self.path}: its pixels are not square, so it was resized to {self.size[0]}x{self.size[1]}."
            )
        if self.interlaced:
            report.note(f"{self.path}: is interlaced, and was deinterlaced.")
        if self.convert.hdr:
            report.note(f"{self.path}: is HDR, and was tone mapped to standard range.")
        self.plain = (
            first.format.name in ("yuv420p", "yuvj420p")
            and self.size == self.stored
            and not (self.convert.primaries or width % 2 or height % 2)
        )
        self.nominal = float(stream.guessed_rate or stream.average_rate or DEFAULT_FPS)

    def _has_transparency(self) -> bool:
        """GIF and APNG use alpha for "unchanged", so only the frames can tell."""
        with open_video(self.path) as source:
            return any(frame.to_ndarray(format="rgba")[..., 3].min() < 255 for frame in source.frames(False))

    def _index(self, probed: list[int | None]) -> None:
        """Find each frame's time: from the packets where they can be trusted, else by decoding."""
        with open_video(self.path) as source:
            stamps, self.keys, last = list_packets(source, self.path)
            tick, promised = float(source.stream.time_base), source.stream.frames
            source_format = source.format
            self.seekable = source_format in _SEEKABLE
            # AVI stamps packets in decoding order; these codecs have packets that show nothing.
            codec = source.stream.codec_context
            doubtful = (source.format == "avi" and codec.has_b_frames) or codec.name in ("vp8", "vc1", "gif")
            doubtful |= source.format in _GUESSED_STAMPS
            seconds = (source.container.duration or 0) / av.time_base if source.format == "matroska" else 0
        if stamps is not None and None not in probed and not doubtful:
            stamps = stamps[stamps >= probed[0]]
        self.stamps = (
            stamps if stamps is not None and not doubtful and stamps[:_PROBED].tolist() == probed else None
        )
        self.last, self.slack = last * tick, tick if tick * self.nominal < 0.5 else 0.0
        if self.stamps is not None:
            self.times = self.stamps * tick
        else:
            with open_video(self.path) as source:
                frames = report.track(source.frames(drop_partial=self.cut), "Counting frames", promised)
                self.times = np.array([np.nan if frame.pts is None else frame.pts * tick for frame in frames])
            steps = np.diff(self.times)
            if not (np.isfinite(self.times).all() and (steps > 0).all() and (steps < 10).all()):
                self.times, self.last = np.arange(len(self.times)) / self.nominal, 0.0
            if source_format != "gif":
                self.last, self.slack = 0.0, 1.5 / self.nominal
        if self.cut:
            if source_format in ("mpeg", "mpegts"):  # a last frame decodes with no sign that part is missing
                self.times = self.times[: max(len(self.times) - 4, 1)]
            self._end_at_cut(promised or round(seconds * self.nominal))

    def _end_at_cut(self, promised: int) -> None:
        """Drop the last frames where those that come between them were lost, and say what is left."""
        steps = np.diff(self.times)
        if len(steps):
            jumps = np.flatnonzero(steps > 1.5 * np.median(steps))
            if len(jumps := jumps[jumps >= len(steps) - 4]):
                self.times = self.times[: jumps[0] + 1]
        count = len(self.times)
        share = f"{count} of its {promised}" if promised > count else f"its first {count}"
        report.warn(
            f"{self.path}: is cut short (truncated); only {share} frames ({count / self.nominal:.1f} s) "
            "could be read. Copy or download it again for the rest."
        )

    def read(self, start: int, stop: int) -> Iterator[np.ndarray]:
        """Stored frames from `start` up to `stop`. One that cannot be decoded repeats a neighbour."""
        at, pixels = start, None
        try:
            with closing(self._numbered(start, stop)) as numbered:
                for index, fresh in parallel_map(self._finish, numbered):
                    if index > at:
                        self._damaged(at)
                    while at < min(index + 1, stop):
                        yield fresh if at == index or pixels is None else pixels
                        at += 1
                    pixels = fresh
        except av.FFmpegError as error:
            raise DynatileError(
                f"{self.path}: cannot be decoded at frame {at} ({error.strerror}). Export it again."
            ) from error
        if at < stop:
            if pixels is None and start == 0:
                raise no_frames(self.path)
            self._damaged(at)
            yield from [self._before(start) if pixels is None else pixels] * (stop - at)

    def _before(self, start: int) -> np.ndarray:
        with closing(self._decoded(0, start, seek=False)) as frames:
            last = max(frames, key=lambda item: item[0], default=None)
        if last is None:
            raise no_frames(self.path)
        return self._finish(last)[1]

    def _damaged(self, index: int) -> None:
        text = (
            f"{self.path}: is damaged near frame {index}; frames there are patched or repeated. Copy it "
            f"again, or leave them out with {control('trim')}."
        )
        self.once.say({}, {"damage": text})

    def _finish(self, item: tuple[int, av.VideoFrame]) -> tuple[int, np.ndarray]:
        index, frame = item
        pixels = self.convert(frame)
        if (frame.width, frame.height) == self.stored:
            x, y, width, height = self.aperture
            pixels = np.ascontiguousarray(pixels[y : y + height, x : x + width])
        if pixels.shape[1::-1] != self.size:
            method = cv2.INTER_AREA if pixels.shape[1] > self.size[0] else cv2.INTER_CUBIC
            pixels = cv2.resize(pixels, self.size, interpolation=method)
        return index, orient(pixels, self.orientation)

    def _numbered(self, start: int, stop: int) -> Generator[tuple[int, av.VideoFrame], None, None]:
        """Progressive frames with their indices, from `start` to the first at or past `stop - 1`."""
        while start < stop and start in self.kept:
            yield start, self.kept[start]
            start += 1
        if start >= stop:
            return
        margin = int(self.interlaced)  # the deinterlacer looks one frame each way
        with closing(self._decoded(max(start - margin, 0), stop + margin, self.seekable)) as decoded:
            for index, frame in _deinterlaced(decoded) if self.interlaced else decoded:
                if index >= start:
                    if self.room > 0 and index not in self.kept:
                        self.kept[index] = frame
                        self.room -= sum(plane.buffer_size for plane in frame.planes)
                    yield index, frame
                if index >= stop - 1:
                    return

    def _decoded(self, start: int, stop: int, seek: bool) -> Generator[tuple[int, av.VideoFrame], None, None]:
        stamps, index, errors = self.stamps, -1, 0
        with open_video(self.place) as source:
            keys = self.keys[self.keys <= stamps[start]] if seek and stamps is not None else []
            seek = len(keys) > 1
            if seek:
                with suppress(av.FFmpegError):
                    source.container.seek(int(keys[-1]), stream=source.stream)
            for frame in source.frames(drop_partial=self.cut):
                found = (
                    index + 1
                    if stamps is None or frame.pts is None
                    else int(np.searchsorted(stamps, frame.pts))
                )
                if seek and found > start:
                    break
                seek = False
                if found <= index or (stamps is not None and frame.pts is not None and frame.pts < stamps[0]):
                    continue
                index = found
                if index >= start:
                    if source.errors > errors and index > 0 and not self.cut:
                        self._damaged(index)
                    if (frame.width, frame.height) != self.stored:
                        text = f"{self.path}: changes size at frame {index}; it is resized to match frame 0."
                        self.once.say({}, {"size": text})
                    yield index, frame
                errors = source.errors
                if index >= stop - 1:
                    return
        if seek:  # the seek landed late or nowhere
            yield from self._decoded(start, stop, seek=False)


def _deinterlaced(frames: Iterator[tuple[int, av.VideoFrame]]) -> Iterator[tuple[int, av.VideoFrame]]:
    """One whole frame for each pair of fields, by FFmpeg's motion-adaptive bwdif."""
    graph, form = None, None
    indices: list[int] = []

    def push(frame: av.VideoFrame | None) -> Iterator[tuple[int, av.VideoFrame]]:
        if graph is not None:
            graph.vpush(frame)
            with suppress(av.error.BlockingIOError, av.error.EOFError):
                while True:
                    done = graph.vpull()
                    yield indices.pop(0), done

    for index, frame in frames:
        if form != (frame.width, frame.height, frame.format.name):
            yield from push(None)
            form, graph = (frame.width, frame.height, frame.format.name), Graph()
            source = graph.add(
                "buffer",
                video_size=f"{frame.width}x{frame.height}",
                pix_fmt=frame.format.name,
                time_base="1/25",
                colorspace=str(int(frame.colorspace)),
                range=str(int(frame.color_range)),
            )
            graph.link_nodes(
                source, graph.add("bwdif", "mode=send_frame:deint=interlaced"), graph.add("buffersink")
            ).configure()
        indices.append(index)
        frame.pts, frame.time_base = index, Fraction(1, 25)
        yield from push(frame)
    yield from push(None)
