"""Turn FFmpeg's frames into upright RGB(A) arrays with true colour."""

import re

import av
import cv2
import numpy as np
from av.sidedata.sidedata import Type as SideData
from av.video.reformatter import ColorRange, Colorspace, Interpolation, VideoReformatter

from ..base.parallel import per_thread
from ..image import colour
from . import light

# By the matrix codes of ITU-T H.273: FFmpeg's name, and the weights of red and blue in luma.
_BT709, _BT601, _BT2020 = 1, 6, 9
_MATRICES = {
    _BT709: (Colorspace.ITU709, 0.2126, 0.0722),
    4: (Colorspace.FCC, 0.30, 0.11),
    5: (Colorspace.ITU601, 0.299, 0.114),
    _BT601: (Colorspace.ITU601, 0.299, 0.114),
    7: (Colorspace.SMPTE240M, 0.212, 0.087),
    _BT2020: (Colorspace.BT2020, 0.2627, 0.0593),
    10: (Colorspace.BT2020, 0.2627, 0.0593),
}
WIDE_PRIMARIES = {9: light.REC2020, 11: light.P3, 12: light.P3}
_PLANAR_YUV = re.compile(r"yuv[aj]?4\d\dp(\d+le)?")
# By EXIF orientation: whether to transpose, then to mirror left to right, then top to bottom.
_TURNS = {
    1: (False, False, False),
    2: (False, True, False),
    3: (False, True, True),
    4: (False, False, True),
    5: (True, False, False),
    6: (True, True, False),
    7: (True, True, True),
    8: (True, False, True),
}


def orient(pixels: np.ndarray, orientation: int) -> np.ndarray:
    """[row, column, channel] turned upright by an EXIF orientation."""
    transpose, across, down = _TURNS.get(orientation, _TURNS[1])
    if transpose:
        pixels = cv2.transpose(pixels)
    if across or down:
        pixels = cv2.flip(pixels, -1 if across and down else int(across))
    return np.atleast_3d(pixels)


def orient_margins(margins: tuple[float, ...], orientation: int) -> tuple[float, ...]:
    """Margins at the left, top, right and bottom, as they lie once the picture is upright."""
    left, top, right, bottom = margins
    cross = orient(np.array([[0, top, 0], [left, 0, right], [0, bottom, 0]], float), orientation)
    return tuple(cross[[1, 0, 1, 2], [0, 1, 2, 1], 0].tolist())


def orientation_of(frame: av.VideoFrame) -> int:
    """A frame's display matrix as the nearest EXIF orientation."""
    matrix = frame.side_data.get(SideData.DISPLAYMATRIX)
    if matrix is None:
        return 1
    a, b, _, c, d = np.frombuffer(bytes(matrix), np.int32)[:5].tolist()
    turn = (True, c < 0, b < 0) if abs(b) > abs(a) else (False, a < 0, d < 0)
    return next(orientation for orientation, known in _TURNS.items() if known == turn)


class Converter:
    """Converts frames like the one it was made from. Threads may share it."""

    def __init__(self, frame: av.VideoFrame, alpha: bool | None = None) -> None:
        parts = frame.format.components
        if alpha is None:
            alpha = any(part.is_alpha for part in parts)
            if frame.format.has_palette:
                alpha = bool(frame.to_ndarray(format="rgba")[..., 3].min() < 255)
        self.channels = 4 if alpha else 3
        self.transfer = int(frame.color_trc)
        self.hdr = self.transfer in (light.PQ, light.HLG)
        self.dtype = np.dtype(np.uint16 if max(part.bits for part in parts) > 8 else np.uint8)
        self.primaries = WIDE_PRIMARIES.get(int(frame.color_primaries))
        if self.hdr and not self.primaries:
            self.primaries = light.REC709 if frame.color_primaries == 1 else light.REC2020
        if self.primaries == light.REC2020:
            self._guess = _BT2020
        else:
            self._guess = _BT709 if frame.width >= 1280 or frame.height > 576 else _BT601
        self._local = per_thread()

    def __call__(self, frame: av.VideoFrame) -> np.ndarray:
        name = frame.format.name
        full = frame.color_range == ColorRange.JPEG or name.startswith("yuvj")
        space, red, blue = _MATRICES.get(int(frame.colorspace), _MATRICES[self._guess])
        odd = frame.width % 2 or frame.height % 2
        if _PLANAR_YUV.fullmatch(name) and (self.dtype == np.uint16 or odd):
            pixels = self._from_planes(frame, red, blue, full)
        else:
            pixels = self._with_swscale(frame, space, full)
        return light.to_standard(pixels, self.transfer, self.primaries) if self.primaries else pixels

    def _with_swscale(self, frame: av.VideoFrame, space: Colorspace, full: bool) -> np.ndarray:
        if not hasattr(self._local, "scaler"):
            self._local.scaler = VideoReformatter()
        form = (("rgb24", "rgba"), ("rgb48le", "rgba64le"))[self.dtype.itemsize - 1][self.channels - 3]
        options: dict[str, object] = {"interpolation": Interpolation.BILINEAR}
        if not (frame.format.is_rgb or frame.format.has_palette or len(frame.format.components) < 3):
            options |= {
                "src_colorspace": space,
                "src_color_range": ColorRange.JPEG if full else ColorRange.MPEG,
                "dst_color_range": ColorRange.JPEG,
            }
        return np.require(
            self._local.scaler.reformat(frame, format=form, threads=1, **options).to_ndarray(),
            None,
            ["C", "W"],
        )

    def _from_planes(self, frame: av.VideoFrame, red: float, blue: float, full: bool) -> np.ndarray:
        """Exact where swscale is not: it darkens deep video by a level, and shifts chroma at odd sizes."""
        bits = frame.format.components[0].bits
        stored = np.dtype(np.uint16 if bits > 8 else np.uint8)
        planes: list[np.ndarray] = []
        for plane in frame.planes[: self.channels]:
            values: np.ndarray = np.frombuffer(memoryview(plane), stored)  # type: ignore[arg-type]
            values = values.reshape(plane.height, -1)[:, : plane.width]
            across, down = round(frame.width / plane.width), round(frame.height / plane.height)
            if across * down > 1:
                values = cv2.resize(values, None, fx=across, fy=down)[: frame.height, : frame.width]
            planes.append(values)
        top, step = 2**bits - 1, 2 ** (bits - 8)
        black, luma, chroma = (0, top, top) if full else (16 * step, 219 * step, 224 * step)
        green = 1 - red - blue
        to_red, to_blue = 2 * (1 - red), 2 * (1 - blue)
        mix = np.array([[1, 0, to_red], [1, -to_blue * blue / green, -to_red * red / green], [1, to_blue, 0]])
        matrix = np.zeros((self.channels, len(planes) + 1))
        matrix[:3, :3] = mix / [luma, chroma, chroma]
        matrix[:3, -1] = -matrix[:3, :3] @ [black, 128 * step, 128 * step]
        if self.channels == 4:
            matrix[3, 3] = 1 / top if len(planes) == 4 else 1
        return cv2.transform(
            cv2.merge(planes).astype(self.dtype, copy=False), matrix * colour.white(self.dtype)
        )
