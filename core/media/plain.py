"""Read and write the commonest files."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import islice
from pathlib import Path

import av
import cv2
import numpy as np
import OpenEXR

from .. import colour
from ..clip import DEFAULT_FPS, Clip
from ..errors import DynatileError
from ..output import PathLike, staged_file, staged_folder
from ..report import track


def _swap(pixels: np.ndarray) -> np.ndarray:
    pixels = np.atleast_3d(pixels)
    return (
        np.ascontiguousarray(pixels[..., [2, 1, 0, 3][: pixels.shape[2]]]) if pixels.shape[2] > 2 else pixels
    )


def decode_image(data: bytes, name: str) -> np.ndarray:
    pixels = _swap(cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED))
    return pixels.repeat(3, 2) if pixels.shape[2] == 1 else pixels


def read_linear(path: PathLike) -> np.ndarray:
    return read_raw(path).astype(np.float32)


def read_image(path: PathLike) -> np.ndarray:
    if Path(path).suffix == ".exr":
        return colour.to_srgb(read_linear(path))
    return decode_image(Path(path).read_bytes(), str(path))


def read_raw(path: PathLike) -> np.ndarray:
    """[row, column, channel], always with three axes."""
    if Path(path).suffix == ".exr":
        channels = OpenEXR.File(str(path), separate_channels=True).channels()
        return np.dstack([channels[name].pixels for name in "RGBA" if name in channels])
    return _swap(cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_UNCHANGED))


def write_raw(path: PathLike, array: np.ndarray) -> None:
    array = np.atleast_3d(array)
    if Path(path).suffix == ".exr":
        planes = {"RGBA"[i]: np.ascontiguousarray(array[..., i]) for i in range(array.shape[2])}
        OpenEXR.File({}, planes).write(str(path))
    else:
        cv2.imencode(".png", _swap(array))[1].tofile(path)


def write_image(path: PathLike, pixels: np.ndarray) -> None:
    if Path(path).suffix == ".exr":
        pixels = colour.to_linear(colour.to_float(pixels)).astype(np.float16)
    elif pixels.dtype.kind == "f":
        pixels = colour.from_float(pixels, np.uint16)
    write_raw(path, pixels)


def read_clip(path: PathLike, fps: float | None = None) -> Clip:
    path = Path(path)
    if not path.exists():
        raise DynatileError(f"{path}: no such file. Check the path.")
    if path.is_dir() or path.suffix.lower() in (".png", ".jpg", ".jpeg", ".tif", ".exr"):
        files = sorted(path.glob("*.png")) if path.is_dir() else [path]
        return Clip.from_function(lambda t: read_image(files[t]), len(files), fps or DEFAULT_FPS, path.name)
    with av.open(str(path)) as file:
        stream = file.streams.video[0]
        length = sum(1 for packet in file.demux(stream) if packet.size)
        width, height, rate = stream.width, stream.height, float(stream.guessed_rate or DEFAULT_FPS)

    def read(start: int, stop: int) -> Iterator[np.ndarray]:
        with av.open(str(path)) as file:
            for frame in islice(file.decode(video=0), start, stop):
                yield frame.to_ndarray(format="rgb24")

    return Clip(read, length, width, height, fps or rate, name=path.name)


def write_clip(clip: Clip, path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    if not Path(path).suffix:
        with staged_folder(path, inputs) as folder:
            for index, frame in enumerate(track(clip, "Writing"), 1):
                write_image(folder / f"frame_{index:04}.png", frame)
        return
    with staged_file(path, inputs) as staged, av.open(str(staged), "w") as file:
        stream = file.add_stream("libx264", Fraction(clip.fps).limit_denominator(1001))
        stream.width, stream.height, stream.pix_fmt = clip.width, clip.height, "yuv444p"
        for frame in track(clip, "Writing"):
            file.mux(
                stream.encode(av.VideoFrame.from_ndarray(colour.to_depth(frame, np.uint8)[..., :3], "rgb24"))
            )
        file.mux(stream.encode())
