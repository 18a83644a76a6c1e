"""How much of the footage is kept, and at what size and rate: whichever the eye would miss least."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...base.message import control
from ...base.report import note
from ...image.colour import grey
from ...image.resize import reduce, sharpened
from ...media.clip import Clip
from ...quality.figures import fine_detail
from .settings import TiledSettings

# A texture holds this many seconds, or this share of a clip that is too short for that.
KEPT_SECONDS, KEPT_SHARE = 8.0, 0.6
# Room is made for a loop this much longer, so that there is a choice of where to close it.
CHOICE = 1.08
# Slow footage needs a loop as long as this many of its change-overs, up to `LONGEST_SECONDS`.
SLOW_CHANGES, LONGEST_SECONDS = 4, 12.0
# A loop grows beyond what it needs while it stays this small. Cycles loads it again for every frame.
SMALL_PIXELS = 24e6
# An image sequence is held whole while it is analysed. It keeps its size, and gives up length down to this.
SEQUENCE_PIXELS, SEQUENCE_SECONDS = 160e6, 2.0
# Pages may fill this share of the budget. The rest is for the empty slots of their grid.
FILL = 0.95
# The strides that are tried. Each divides `BURST`, the number of steps that a trial is judged on.
STRIDES, BURST = (1, 2, 3, 4, 6), 12
# Trials are run on this many pieces of the clip, each of this many pixels a side.
PIECES, PIECE_SIDE = 4, 224
# Sharpening makes up for the blur of enlarging pages, until this share of the detail is back.
WANTED_DETAIL, MOST_SHARPENING = 0.98, 1.5
# Below this share of the motion or the detail, each hundredth lost counts as much as half the error again.
LEAST_KEPT, LOSS_WEIGHT = 0.93, 50
# An error below this (46 dB) is not seen, so a large flipbook is thinned even if it would fit.
UNSEEN = 2.5e-5


@dataclass(frozen=True)
class Storage:
    scale: float
    """The stored size over the footage's."""
    stride: int
    sharpening: float
    shortest: int
    """The fewest pages that the loop may have."""
    longest: int

    def size(self, clip: Clip) -> tuple[int, int]:
        return max(1, round(clip.width * self.scale)), max(1, round(clip.height * self.scale))

    def reduced(self, frame: np.ndarray, size: tuple[int, int]) -> np.ndarray:
        """A frame as it is stored."""
        return frame if self.scale == 1 else sharpened(reduce(frame, size), self.sharpening)


def choose_storage(
    clip: Clip, small: np.ndarray, settings: TiledSettings, change: int, extent: float = 1.0, gutter: int = 0
) -> Storage:
    """The storage of a clip, whose change-overs take `change` frames. `small` is a small copy of it.

    `extent` is how many frames' worth of pixels are stored for each frame of the loop.
    """
    count, fps = len(clip), clip.fps
    shortest = int(np.ceil(min(KEPT_SECONDS * fps, KEPT_SHARE * count)))
    usual = max(CHOICE * shortest, min(SLOW_CHANGES * change, LONGEST_SECONDS * fps))
    most = LONGEST_SECONDS * fps
    if settings.length:
        shortest = max(1, round(min(settings.length * fps, count - min(change, count // 5))))
        usual = most = CHOICE * shortest
    usual = min(usual, max(shortest, count - min(change, count // 5)))
    pixels = extent * (clip.width + 2 * gutter) * (clip.height + 2 * gutter)
    if settings.layout == "sequence":
        longest = int(np.clip(SEQUENCE_PIXELS / pixels, min(SEQUENCE_SECONDS * fps, usual), most))
        longest = int(usual) if settings.length else longest
        return Storage(1.0, 1, 0.0, min(shortest, int(longest / CHOICE)) or 1, max(longest, 1))
    budget = FILL * settings.memory * 1e6 / (4 if clip.dtype == np.uint8 else 16)

    def scale_for(stride: int) -> float:
        """The largest scale at which the usual loop fits, gutters and all."""
        room = budget / (extent * np.ceil(usual / stride))
        half, area = gutter * (clip.width + clip.height), clip.width * clip.height
        return float(min(1, (np.sqrt(max(half**2 + area * (room - 4 * gutter**2), 0)) - half) / area))

    stride, sharpening = 1, 0.0
    if usual * pixels > min(budget, SMALL_PIXELS):
        pieces = _pieces(clip, small)
        strides = [stride for stride in STRIDES if stride == 1 or count > 2 * BURST * stride]
        losses = {stride: _loss(pieces, max(scale_for(stride), 0.02), stride) for stride in strides}
        stride = min(strides, key=lambda stride: (max(losses[stride][0], UNSEEN), -stride))
        sharpening = losses[stride][1]
    scale = max(scale_for(stride), 1 / min(clip.width, clip.height))
    spare = min(budget, SMALL_PIXELS) / (pixels * scale**2)
    longest = int(np.clip(spare, np.ceil(usual / stride), np.ceil(max(most, usual) / stride)))
    return Storage(scale, stride, sharpening, -(-shortest // stride), longest)


def say_storage(storage: Storage, clip: Clip, seconds: float) -> None:
    """Tell the user what was chosen."""
    if len(clip) == 1 and storage.scale == 1:
        return
    size = "full size" if storage.scale == 1 else f"{storage.scale:.0%} of its size"
    rate = f"{clip.fps / storage.stride:.3g} of its {clip.fps:.3g} frames a second"
    text = (
        f"Kept {seconds:.1f} s of the footage, at {size} and {'full rate' if storage.stride == 1 else rate}."
    )
    reduced = storage.scale < 1 or storage.stride > 1
    note(
        text + f" For more of both, give more {control('memory')} or a shorter {control('length')}." * reduced
    )


def _pieces(clip: Clip, small: np.ndarray) -> list[np.ndarray]:
    """Bursts of luma [time, row, column] from places of the clip that are drawn by how much they move."""
    length, side = min(BURST + 1, len(clip)), min(PIECE_SIDE, clip.width, clip.height)
    activity = np.cumsum(grey(small).std(0).ravel() + 1e-3)
    pieces = []
    for number, start in enumerate(
        np.linspace(0, len(clip) - length, 2 * PIECES + 1)[1::2].astype(int).tolist()
    ):
        place = np.searchsorted(activity, activity[-1] * (number + 0.5) / PIECES)
        row, column = np.unravel_index(place, small.shape[1:3])
        middle = np.array([column / small.shape[2] * clip.width, row / small.shape[1] * clip.height])
        x, y = np.clip(middle - side / 2, 0, (clip.width - side, clip.height - side)).astype(int)
        frames = clip.read(start, start + length)
        pieces.append(np.stack([grey(frame[y : y + side, x : x + side]) for frame in frames]))
    return pieces


def _loss(pieces: list[np.ndarray], scale: float, stride: int) -> tuple[float, float]:
    """What the eye would lose at this scale and stride, and the sharpening that suits them."""
    size = pieces[0].shape[:0:-1]
    stored = max(1, round(size[0] * scale)), max(1, round(size[1] * scale))

    def shown(frame: np.ndarray, sharpening: float) -> np.ndarray:
        return frame if scale == 1 else cv2.resize(sharpened(reduce(frame, stored), sharpening), size)

    def detail(frames: list[np.ndarray]) -> float:
        return float(np.mean([fine_detail(frame) for frame in frames])) + 1e-6

    firsts = [piece[0] for piece in pieces]
    soft, sharp = (detail([shown(frame, amount) for frame in firsts]) for amount in (0, 1))
    sharpening = float(
        np.clip((WANTED_DETAIL * detail(firsts) - soft) / max(sharp - soft, 1e-9), 0, MOST_SHARPENING)
    )
    true, made = np.stack(pieces), np.empty_like(pieces)
    for piece, result in zip(pieces, made, strict=True):
        pages = [shown(frame, sharpening) for frame in piece[::stride]]
        for time in range(len(piece)):
            page, share = time // stride, time % stride / stride
            result[time] = cv2.addWeighted(
                pages[page], 1 - share, pages[min(page + 1, len(pages) - 1)], share, 0
            )
    if true.shape[1] == 1:
        return float(np.square(made - true).mean()), sharpening
    motion = (np.abs(np.diff(made, axis=1)).mean() + 1e-6) / (np.abs(np.diff(true, axis=1)).mean() + 1e-6)
    lost = sum(
        max(0, LEAST_KEPT - kept)
        for kept in (motion, detail(list(made[:, stride // 2])) / detail(list(true[:, stride // 2])))
    )
    return float((np.square(made - true).mean() + UNSEEN * bool(lost)) * (1 + LOSS_WEIGHT * lost)), sharpening
