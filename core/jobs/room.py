"""Whether an analysis will fit in memory, judged before any frame is read."""

from ..base.limits import need_memory
from ..base.message import control
from ..kinds.tiled.settings import TiledSettings
from ..media.clip import Clip
from ..prepare import PrepareSettings, frames_analysed

# Evening out a page and cutting its seams holds this many bytes for each of its pixels.
PAGE_BYTES = 100
# A frame is held this many times while it is decoded and cut.
COPIES = 3


def check_room(clip: Clip, asked: PrepareSettings, tiling: TiledSettings) -> None:
    """Refuse frames that are too large to work on. The steps that hold many frames check for themselves."""
    start, stop = frames_analysed(clip, asked)
    width, height = asked.crop[2:] if asked.crop else (clip.width, clip.height)
    page = width * height * asked.scale**2
    if tiling.layout != "sequence":
        page = min(page, tiling.memory * 1e6 / 4 / (stop - start))
    frame = clip.width * clip.height * clip.channels * clip.dtype.itemsize
    need_memory(
        COPIES * frame + PAGE_BYTES * page,
        f"{clip.name}: the analysis",
        f"Use a smaller {control('scale')}, or choose a part with {control('crop', form='X,Y,W,H')}.",
    )
