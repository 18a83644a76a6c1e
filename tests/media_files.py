"""Make video and picture files with known contents, without the project's own writer."""

import multiprocessing
import struct
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction

import av
import numpy as np
from dynatile.core.base import report
from dynatile.core.media import read_clip

WEIGHTS = {1: (0.2126, 0.0722), 6: (0.299, 0.114), 9: (0.2627, 0.0593)}


def yuv_frame(rgb, size=(64, 48), matrix=6, full=False, bits=8, chroma="420"):
    """A flat frame of a colour with white at 1, by the equations of the standards."""
    red, blue = WEIGHTS[matrix]
    y = red * rgb[0] + (1 - red - blue) * rgb[1] + blue * rgb[2]
    u, v = (rgb[2] - y) / (2 - 2 * blue), (rgb[0] - y) / (2 - 2 * red)
    step, top = 2 ** (bits - 8), 2**bits - 1
    codes = [y * top if full else (16 + 219 * y) * step]
    codes += [128 * step + c * (top if full else 224 * step) for c in (u, v)]
    frame = av.VideoFrame(*size, f"yuv{chroma}p" + ("" if bits == 8 else f"{bits}le"))
    for plane, code in zip(frame.planes, codes, strict=True):
        kind = np.dtype(np.uint8 if bits == 8 else np.uint16)
        plane.update(np.full(plane.buffer_size // kind.itemsize, min(round(code), top), kind).tobytes())
    return frame


def numbered(count, size=(64, 48)):
    """Frames whose top half is grey at five times their index, over moving noise."""
    noise = np.random.default_rng(0).integers(0, 256, (size[1], size[0], 3), np.uint8)
    frames = np.array([np.roll(noise, 2 * t, 1) for t in range(count)])
    frames[:, : size[1] // 2] = 5 * np.arange(count)[:, None, None, None]
    return frames


def numbers(frames):
    return [round(float(frame[2:8].mean()) / (5 if frame.dtype == np.uint8 else 5 * 257)) for frame in frames]


def encode(
    path, frames, codec="libx264", form="yuv420p", options=None, stamps=None, setup=None, muxer=None, **tags
):
    """Write arrays or frames at 25 a second, or at `stamps` in milliseconds."""
    if codec == "libsvtav1" and not multiprocessing.parent_process():
        # As root, this encoder leaves its caller in real-time scheduling, which starves the machine.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as child:
            return child.submit(encode, path, frames, codec, form, options).result()
    frames = [
        av.VideoFrame.from_ndarray(np.ascontiguousarray(f), "rgba" if f.shape[2] == 4 else "rgb24")
        if isinstance(f, np.ndarray)
        else f
        for f in frames
    ]
    quiet = {"x265-params": "log-level=none"} if codec == "libx265" else {}
    with av.open(str(path), "w", container_options=muxer or {}) as file:
        stream = file.add_stream(codec, 25, options=quiet | (options or {}))
        encoder = stream.codec_context
        encoder.width, encoder.height, encoder.pix_fmt = frames[0].width, frames[0].height, form
        tick = stream.codec_context.time_base = Fraction(1, 1000 if stamps else 25)
        for tag, value in tags.items():
            setattr(stream.codec_context, tag, value)
        if setup:
            setup(file, stream)
        for index, frame in enumerate(frames):
            frame.pts, frame.time_base = stamps[index] if stamps else index, tick
            file.mux(stream.encode(frame))
        file.mux(stream.encode())
    return path


def tiff_bytes(pixels, planar=False, extra=None, orientation=1):
    """An uncompressed little-endian TIFF."""
    height, width, samples = pixels.shape
    strips = [pixels[..., c].tobytes() for c in range(samples)] if planar else [pixels.tobytes()]
    tags = {
        256: [width], 257: [height], 258: [8 * pixels.itemsize] * samples, 259: [1],
        262: [2 if samples > 2 else 1], 273: [8 + i * len(strips[0]) for i in range(len(strips))],
        274: [orientation], 277: [samples], 278: [height], 279: [len(strip) for strip in strips],
        284: [1 + planar], **({338: [extra]} if extra is not None else {}),
        339: [3 if pixels.dtype.kind == "f" else 1] * samples,
    }  # fmt: skip
    body, entries = b"".join(strips), b""
    for tag, values in tags.items():
        packed = struct.pack(f"<{len(values)}H", *values)
        if len(packed) > 4:
            body, packed = body + packed, struct.pack("<I", 8 + len(body))
        entries += struct.pack("<HHI4s", tag, 3, len(values), packed)
    return (
        b"II*\0" + struct.pack("<I", 8 + len(body)) + body + struct.pack("<H", len(tags)) + entries + bytes(4)
    )


def heard(path, **options):
    """The clip, its frames, and all that was said while reading it twice."""
    with report.listening(report.Remarks()) as remarks:
        clip = read_clip(path, **options)
        frames = np.array(list(clip))
        assert np.array_equal(frames, clip.array())
    assert frames.shape == (clip.length, clip.height, clip.width, clip.channels)
    assert frames.dtype == clip.dtype
    return clip, frames, remarks
