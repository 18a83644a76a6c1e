"""Read the renders of a capture, which `shoot` describes, as a set with true heights."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ....base.errors import DynatileError
from ....base.limits import check_samples
from ....base.parallel import parallel_map
from ....base.report import track
from ....image.blend import spread_colour
from ....image.colour import from_float, to_srgb
from ....media import exr
from ....media.clip import Clip
from ..directions import unit
from ..parallax import Heights
from ..shoot import MARK, Shoot, light_name, spread
from . import OpenSet

NUMBERED = re.compile(r"(\d+)\.exr$", re.IGNORECASE)
# The surface is solid unless more than this share of it is seen through.
HOLES = 0.001


def find_renders(path: Path) -> tuple[Shoot, dict[int, Path]] | None:
    """The plan and the numbered files, if `path` is a capture's folder or one of its renders."""
    if not (path.is_dir() or NUMBERED.search(path.name)):
        return None
    folder = path if path.is_dir() else path.parent
    found = ((NUMBERED.search(file.name), file) for file in sorted(folder.glob("[!.]*")))
    files = {int(match[1]): file for match, file in found if match}
    note = exr.read_note(next(iter(files.values()))) if files else ""
    if not note.startswith(MARK):
        return None
    try:
        return Shoot.of(note), files
    except ValueError:
        raise DynatileError(f"{folder}: the note in its renders is damaged. Capture them again.") from None


@contextmanager
def opened_renders(shoot: Shoot, files: dict[int, Path]) -> Iterator[OpenSet]:
    """The set. A file holds every light, and a clip is one light of many files, so all are unpacked first."""
    folder, lights, views = next(iter(files.values())).parent, spread(shoot.lights), spread(shoot.views)
    check_samples(folder, len(lights) * len(views))
    if gap := next(([number] for number in shoot.numbers if number not in files), None):
        raise DynatileError(
            f"{folder}: holds {sum(n in shoot.numbers for n in files)} of the capture's {len(shoot.numbers)} "
            f"renders, and the first to lack is {gap[0]}. Finish rendering, and import them again."
        )
    with TemporaryDirectory(prefix="dynatile-") as scratch:
        stores = [Path(scratch, str(view)) for view in range(len(views))]
        heights, holes = [], 0.0
        decoded = parallel_map(lambda number: _decode(files[number], shoot), shoot.numbers)
        for index, (pictures, height) in enumerate(track(decoded, "Opening", len(shoot.numbers))):
            heights.append(height)
            if height.shape != heights[0].shape:
                raise DynatileError(f"{files[shoot.numbers[index]]}: has another size. Render it again.")
            holes += float((pictures[0, ..., 3] < 128).mean()) / len(shoot.numbers)
            with stores[index % len(views)].open("ab") as store:
                store.write(pictures.data)
        shape = (len(lights), *heights[0].shape, 4)
        clips = [
            _clip(store, light, shape, shoot, 3 + (holes > HOLES), folder.name)
            for store in stores
            for light in range(len(lights))
        ]
        angles = np.array([(*light, *view) for view in views for light in lights])
        each = [heights[view :: len(views)] for view in range(len(views))]
        yield OpenSet(clips, angles, "capture", Heights.of(each, unit(views), shoot.fps))


def _decode(file: Path, shoot: Shoot) -> tuple[np.ndarray, np.ndarray]:
    """8-bit [light, row, column, RGBA]; and the height in pixels, or not a number where nothing is seen."""
    note, planes = exr.read_planes(file)
    if not shoot.is_in(note):
        raise DynatileError(f"{file}: belongs to another capture. Keep each capture in a folder of its own.")
    try:
        names = [f"Combined_{light_name(number)}" for number in range(len(spread(shoot.lights)))]
        colours = np.stack([np.dstack([planes[f"{name}.{c}"] for c in "RGB"]) for name in names], dtype="f")
        alpha = np.nan_to_num(planes["Combined.A"].astype(np.float32)).clip(0, 1)
        x, y, z = (planes[f"Position.{axis}"].astype(np.float32) for axis in "XYZ")
    except KeyError:
        raise DynatileError(
            f"{file}: lacks the capture's layers. Let the farm keep the file's format, OpenEXR MultiLayer."
        ) from None
    if shoot.from_rec709:
        colours = colours @ np.linalg.pinv(shoot.from_rec709).T.astype(np.float32)
    colours = to_srgb(np.nan_to_num(colours / np.maximum(alpha, 1e-3)[..., None]).clip(0, 1))
    pictures = np.empty((*colours.shape[:3], 4), np.uint8)
    pictures[..., :3], pictures[..., 3] = from_float(colours, np.uint8), from_float(alpha, np.uint8)
    seen = ((x != 0) | (y != 0)) & np.isfinite(z)
    return pictures, np.where(seen, z * (z.shape[1] / shoot.patch[2]), np.nan).astype(np.float16)


def _clip(store: Path, light: int, shape: tuple[int, ...], shoot: Shoot, channels: int, name: str) -> Clip:
    size = int(np.prod(shape[1:]))

    def read(start: int, stop: int) -> Iterator[np.ndarray]:
        for time in range(start, stop):
            frame = np.fromfile(store, np.uint8, size, offset=(time * shape[0] + light) * size).reshape(
                shape[1:]
            )
            yield spread_colour(frame) if channels == 4 else np.ascontiguousarray(frame[..., :3])

    return Clip(read, shoot.frames, shape[2], shape[1], shoot.fps, channels, np.dtype(np.uint8), name)
