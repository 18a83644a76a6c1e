"""Write a Clip as frames or video, chosen by the path's suffix."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..base import report
from ..base.errors import DynatileError
from ..base.limits import check_length, check_size
from ..base.parallel import parallel_map
from ..files.output import PathLike, check_output, staged_file, staged_folder
from .clip import Clip
from .encode import VIDEO_SUFFIXES, check_video_size, write_video
from .image import write_frame


def check_clip_output(
    path: PathLike, inputs: Iterable[PathLike] = (), size: tuple[int, int] | None = None
) -> None:
    """As `check_output`, and also refuse a suffix that `write_clip` does not know, or a `size` that it could
    not encode."""
    if _suffix(path) in VIDEO_SUFFIXES and size:
        check_video_size(path, *size)
    check_output(path, inputs)


def write_clip(
    clip: Clip, path: PathLike, inputs: Iterable[PathLike] = (), exr: bool = False, stage: str = "Writing"
) -> None:
    """Write all frames, in one pass, and only then put them at `path`. `inputs` are never overwritten.

    No suffix gives a folder of PNG frames, or of EXR frames with `exr`. `.mp4`, `.webm`, `.mov` and `.gif`
    give that video. `.png` and `.exr` take a single frame; a longer clip makes `.exr` a folder of frames.
    """
    suffix = _suffix(path)
    check_size(path, clip.width, clip.height)
    check_length(path, clip.length)
    if clip.length < 1:
        raise DynatileError(f"{path}: there are no frames to write. Ask for at least one.")
    if suffix == ".png" and clip.length > 1:
        raise DynatileError(
            f"{path}: a PNG holds one frame, and there are {clip.length}. "
            "Leave out the suffix for a folder of frames."
        )
    exr = suffix == ".exr" or (exr and not suffix)
    if clip.dtype.kind == "f" and not exr:
        clip = _warning_of_highlights(clip, path)
    if suffix in VIDEO_SUFFIXES:
        with staged_file(path, inputs) as staged:
            write_video(clip, staged, path, stage)
    elif suffix and clip.length == 1:
        with staged_file(path, inputs) as staged:
            write_frame(staged, clip.frame(0), None, threads=True)
    else:
        digits, ending = max(len(str(clip.length)), 4), ".exr" if exr else ".png"
        with staged_folder(path, inputs) as folder:

            def write(item: tuple[int, np.ndarray]) -> None:
                write_frame(
                    folder / f"frame_{item[0]:0{digits}}{ending}", item[1], clip.fps, clip.length == 1
                )

            for _ in report.track(parallel_map(write, enumerate(clip, 1)), stage, clip.length):
                pass


def _suffix(path: PathLike) -> str:
    """The format's suffix in lower case; empty for a folder, even one named like `take.2` or `water_0.5x`."""
    suffix = Path(path).suffix.lower()
    if os.fspath(path).endswith(("/", os.sep)):
        return ""
    if suffix in (*VIDEO_SUFFIXES, ".png", ".exr"):
        return suffix
    if re.fullmatch(r"\.(?!v\d+$)[a-z][a-z0-9]{1,3}", suffix) and not os.path.isdir(path):
        raise DynatileError(
            f"{path}: {suffix} cannot be written. "
            "Use .mp4, .webm, .mov, .gif or .exr, or no suffix for PNG frames."
        )
    return ""


def _warning_of_highlights(clip: Clip, path: PathLike) -> Clip:
    def read(start: int, stop: int) -> Iterator[np.ndarray]:
        warned = False
        for frame in clip.read(start, stop):
            if not warned and frame.max() > 1.01:
                report.warn(
                    f"{path}: values above 1 are clipped. To keep them, end the output's name with .exr."
                )
                warned = True
            yield frame

    return replace(clip, read=read)
