"""Encode a Clip as H.264, VP9, ProRes or GIF."""

import tempfile
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import cv2
import numpy as np
from av.filter import Graph
from av.video.reformatter import ColorRange, Colorspace, Interpolation

from ..base import report
from ..base.errors import DynatileError
from ..base.limits import MOST_VIDEO_PIXELS, check_size, need_memory
from ..base.message import control
from ..base.parallel import parallel_map
from ..image import colour
from .clip import Clip

VIDEO_SUFFIXES = (".mp4", ".webm", ".mov", ".gif")
_MOST_SIDE = 16384
_REC709, _SRGB_CURVE = 1, 13  # codes of ITU-T H.273
# What x264 writes depends on its number of threads, so that is the same on every machine.
_THREADS = 4
_GIF_MOST_FPS = 50  # browsers play anything faster at 10 frames a second
_GIF_SAMPLES = 32  # frames from which the one palette is made


def check_video_size(name: object, width: int, height: int) -> None:
    """Refuse a size that cannot be encoded here."""
    check_size(name, width, height, MOST_VIDEO_PIXELS)
    if max(width, height) > _MOST_SIDE:
        raise DynatileError(
            f"{name}: video is at most {_MOST_SIDE} pixels a side. Leave out the suffix for PNG frames."
        )
    need_memory(
        width * height * 100, f"{name}: encoding it", f"Use a smaller {control('size')}, or write PNG frames"
    )


def write_video(clip: Clip, file: Path, name: object, stage: str) -> None:
    """Write `file` in the format of its suffix. `name` is what messages call it."""
    check_video_size(name, clip.width, clip.height)
    suffix = file.suffix.lower()
    options = {"fflags": "+bitexact"} | ({"movflags": "+faststart"} if suffix == ".mp4" else {})
    try:
        with av.open(f"file:{file}", "w", format=suffix[1:], container_options=options) as container:
            if suffix == ".gif":
                stream, frames = _gif_stream(container, clip), _gif_frames(clip, file.parent, stage)
            else:
                stream = _yuv_stream(container, clip, suffix, name)
                frames = report.track(_yuv_frames(clip, stream.codec_context.pix_fmt), stage, clip.length)
            for frame in frames:
                container.mux(stream.encode(frame))
            container.mux(stream.encode())
    except av.FFmpegError as error:
        if isinstance(error, OSError):
            raise
        raise DynatileError(
            f"{name}: cannot be encoded at {clip.width}x{clip.height} ({error.strerror}). "
            "Leave out the suffix for PNG frames."
        ) from error


def _rate(clip: Clip) -> Fraction:
    return Fraction(clip.fps).limit_denominator(1001)


def _yuv_stream(container: Any, clip: Clip, suffix: str, name: object) -> Any:
    odd = clip.width % 2 or clip.height % 2
    if suffix == ".mp4":
        codec, form, options = "libx264", "yuv444p" if odd else "yuv420p", {"crf": "16", "preset": "veryfast"}
        if odd:
            report.note(
                f"{name}: an odd size needs 4:4:4 H.264, which some players lack. Even sizes play anywhere."
            )
        if clip.alpha:
            report.note(
                f"{name}: MP4 has no alpha, so the clip is shown over black. Use .mov or .webm to keep it."
            )
    elif suffix == ".webm":
        codec, form = "libvpx-vp9", "yuva420p" if clip.alpha else "yuv420p"
        options = {"crf": "20", "b": "0", "deadline": "realtime", "cpu-used": "6", "row-mt": "1"}
    else:
        codec, form = "prores_aw", "yuva444p10le" if clip.alpha else "yuv444p10le" if odd else "yuv422p10le"
        options = {"profile": "3" if form == "yuv422p10le" else "4"}
        if odd:  # the quicker encoder takes even widths only
            codec = "prores_ks"
    stream = container.add_stream(codec, _rate(clip), options=options)
    encoder = stream.codec_context
    encoder.width, encoder.height, encoder.pix_fmt = clip.width, clip.height, form
    encoder.colorspace = encoder.color_primaries = _REC709
    encoder.color_trc, encoder.color_range = _SRGB_CURVE, ColorRange.MPEG
    encoder.thread_type, encoder.thread_count = "AUTO", _THREADS
    return stream


def _yuv_frames(clip: Clip, form: str) -> Iterator[av.VideoFrame]:
    def convert(item: tuple[int, np.ndarray]) -> av.VideoFrame:
        index, pixels = item
        if clip.alpha and not form.startswith("yuva"):
            pixels = colour.to_float(pixels)
            pixels = pixels[..., :3] * pixels[..., 3:]
        if form.endswith("10le"):
            frame = _ten_bit_frame(colour.to_depth(pixels, np.uint16), form)
        else:
            pixels = np.ascontiguousarray(colour.to_depth(pixels, np.uint8))
            frame = av.VideoFrame.from_ndarray(pixels, "rgba" if pixels.shape[2] == 4 else "rgb24").reformat(
                format=form,
                dst_colorspace=Colorspace.ITU709,
                dst_color_range=ColorRange.MPEG,
                interpolation=Interpolation.AREA | Interpolation.ACCURATE_RND,
                threads=1,
            )
        frame.colorspace = frame.color_primaries = _REC709
        frame.color_trc, frame.color_range = _SRGB_CURVE, ColorRange.MPEG
        frame.pts, frame.time_base = index, 1 / _rate(clip)
        return frame

    return parallel_map(convert, enumerate(clip))


def _ten_bit_frame(pixels: np.ndarray, form: str) -> av.VideoFrame:
    """Limited-range Rec.709 from uint16, without the level of error that swscale adds."""
    height, width, channels = pixels.shape
    luma = np.array([0.2126, 0.7152, 0.0722])
    matrix = np.zeros((4, 5))
    matrix[:3, :3] = 876 * luma, 896 * ([0, 0, 1] - luma) / 1.8556, 896 * ([1, 0, 0] - luma) / 1.5748
    matrix[3, 3] = 1023
    matrix /= 65535
    matrix[:3, 4] = 64, 512, 512
    planes = cv2.split(cv2.transform(pixels, matrix if channels == 4 else matrix[:3, [0, 1, 2, 4]]))
    frame = av.VideoFrame(width, height, form)
    for plane, values in zip(frame.planes, planes, strict=True):
        rows = np.zeros((plane.height, plane.line_size // 2), np.uint16)
        rows[:, : plane.width] = cv2.resize(values, (plane.width, plane.height), interpolation=cv2.INTER_AREA)
        plane.update(rows.tobytes())
    return frame


def _gif_stream(container: Any, clip: Clip) -> Any:
    stream = container.add_stream("gif", min(_rate(clip), Fraction(_GIF_MOST_FPS)))
    encoder = stream.codec_context
    encoder.width, encoder.height, encoder.pix_fmt = clip.width, clip.height, "pal8"
    return stream


def _gif_frames(clip: Clip, scratch: Path, stage: str) -> Iterator[av.VideoFrame]:
    """Frames on one palette, as a palette for each flickers. They wait on disk while it is made."""
    rate = min(_rate(clip), Fraction(_GIF_MOST_FPS))
    shape = clip.height, clip.width, clip.channels
    graph = Graph()
    samples, pictures = (
        graph.add("buffer", video_size=f"{clip.width}x{clip.height}", pix_fmt="bgra", time_base=str(1 / rate))
        for _ in range(2)
    )
    palette, use = graph.add("palettegen"), graph.add("paletteuse", "dither=bayer:bayer_scale=4")
    samples.link_to(palette)
    pictures.link_to(use, 0, 0)
    palette.link_to(use, 0, 1)
    use.link_to(graph.add("buffersink"))
    graph.configure()

    def wrapped(pixels: np.ndarray, index: int) -> av.VideoFrame:
        bgra = cv2.cvtColor(pixels, cv2.COLOR_RGBA2BGRA if clip.alpha else cv2.COLOR_RGB2BGRA)
        frame = av.VideoFrame.from_ndarray(np.asarray(bgra, np.uint8), "bgra")
        frame.pts, frame.time_base = index, 1 / rate
        return frame

    with tempfile.TemporaryFile(dir=scratch) as spool:
        count = 0
        for index, pixels in enumerate(report.track(clip, stage)):
            if index * rate >= count * _rate(clip):
                pixels = colour.to_depth(pixels, np.uint8)
                spool.write(pixels.tobytes())
                if count % -(-clip.length // _GIF_SAMPLES) == 0:
                    samples.push(wrapped(pixels, count))
                count += 1
        samples.push(None)
        spool.seek(0)
        for index in report.track(range(count + 1), "Encoding"):
            data = spool.read(int(np.prod(shape)))
            pictures.push(wrapped(np.frombuffer(data, np.uint8).reshape(shape), index) if data else None)
            with suppress(av.error.BlockingIOError, av.error.EOFError):
                while True:
                    yield graph.vpull()
