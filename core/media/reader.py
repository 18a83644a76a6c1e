"""Send any path to the reader for its kind, which is known from the file's content."""

import math

from ..base.errors import DynatileError
from ..files.output import PathLike
from .alpha import straightened
from .clip import Clip
from .duplicates import without_duplicates
from .fitted import refuse_fitted
from .image import inspect, is_picture
from .sequence import read_folder, read_frame
from .settings import ReadingSettings
from .source import first_bytes, local_path, refuse_playlist
from .video import read_video
from .webp import read_webp

# FFmpeg and OpenCV would give the thumbnail of these, as if it were the picture.
_CAMERA_RAW = (".dng", ".cr2", ".nef", ".arw", ".pef", ".srw")


def read_clip(path: PathLike, fps: float | None = None, settings: ReadingSettings | None = None) -> Clip:
    """A video, an animated or single picture, or a sequence given by its folder or any one frame.

    Frames are decoded as they are read. With `fps`, each stored frame is shown once, at that rate.
    """
    settings = settings or ReadingSettings()
    clip = _read(path, fps, settings.source_alpha)
    return clip if fps or settings.keep_duplicates else without_duplicates(clip, path)


def _read(path: PathLike, fps: float | None, alpha: str | None) -> Clip:
    file = local_path(path)
    if fps is not None and not (math.isfinite(fps) and fps >= 0):
        raise DynatileError(f"{path}: a frame rate of {fps} is not possible. Give one above zero.")
    if file.is_dir():
        refuse_fitted(file)
        return read_folder(file, fps, alpha)
    head = first_bytes(file, 512)
    refuse_playlist(file, head)
    refuse_fitted(file)
    if head[4:12] == b"ftypcrx " or file.suffix.lower() in _CAMERA_RAW:
        raise DynatileError(f"{path}: camera raw pictures are not read. Export it as JPEG, PNG or TIFF.")
    if (
        head.startswith(b"GIF8")
        or file.suffix.lower() in (".mjpeg", ".mjpg")
        or not is_picture(head, file.name)
    ):
        return read_video(file, fps, alpha)
    header = inspect(file)
    if header.animated and header.kind == "webp":
        return straightened(read_webp(file, header, fps), file, False, alpha)
    return read_video(file, fps, alpha) if header.animated else read_frame(file, header, fps, alpha)
