"""Read hand-held takes of a surface in the printed target, which tells their views and lights."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np

from ....base.errors import DynatileError
from ....base.limits import check_samples
from ....base.parallel import parallel_map
from ....base.report import note, track, warn
from ....image.colour import from_float, grey, to_float, to_linear, to_srgb
from ....media.clip import Clip
from ....media.image import SUFFIX, Once
from ..directions import cluster
from .footage import open_sample
from .listing import NAMED, VIDEO
from .shadow import light_from
from .target import DISC, DISC_RADIUS, WINDOW, find_corners

# A frame must show this many markers, and a take must have that in this share of its frames.
FEWEST_MARKERS, FOUND = 5, 0.8
LONGEST_SECONDS = 6
# The cut edge, and the paper's shadow, are left out.
SEEN = WINDOW - 8
LARGEST_SIDE, DISC_SIDE = 1024, 186
# A phone's focal length is about the first share of the frame's longer side. One that is found outside the
# others is not believed: head-on takes cannot tell it.
FOCAL = (0.8, 0.4, 6.0)
# Views, and lights, that lie within so many degrees are taken for one.
SAME_VIEW, SAME_LIGHT = 13, 8
PAPER = 0.85


@dataclass(frozen=True, eq=False)
class _Lens:
    matrix: np.ndarray
    distortion: np.ndarray

    def rectified(
        self, frame: np.ndarray, pose: np.ndarray, middle: tuple[int, int], width: float, side: int
    ) -> np.ndarray:
        """A square of the sheet. `pose` takes the sheet to the undistorted film, at a focal length of 1."""
        pixel = width / side
        corner = np.add(middle, np.array([-1, 1]) * (width - pixel) / 2)
        to_film = pose @ np.array([(pixel, 0, corner[0]), (0, -pixel, corner[1]), (0, 0, 1)])
        maps = cv2.initUndistortRectifyMap(
            self.matrix, self.distortion, np.linalg.inv(to_film), np.eye(3), (side, side), cv2.CV_32FC1
        )
        return cv2.remap(frame, *maps, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)


@dataclass(frozen=True, eq=False)
class _Sighting:
    """A take, and the markers' corners in each frame."""

    clip: Clip
    corners: list[tuple[np.ndarray, np.ndarray]]

    @property
    def clear(self) -> list[int]:
        return [time for time, (found, _) in enumerate(self.corners) if len(found) >= 4 * FEWEST_MARKERS]


@dataclass(frozen=True, eq=False)
class _Take:
    clip: Clip
    lens: _Lens
    poses: list[np.ndarray]
    papers: np.ndarray
    """[time, RGB]: the linear light of the disc."""
    view: np.ndarray
    light: np.ndarray | None
    pixels: float
    """Across the window, where the take has most."""


def find_takes(folder: Path) -> list[Path]:
    """The clips or photographs of a folder that lists none, if one of its first shows the target."""
    files = sorted(file for file in folder.glob("[!.]*") if file.is_file())
    if any(file.suffix.lower() in (".csv", ".lp") or NAMED.search(file.name) for file in files):
        return []
    takes = [file for file in files if SUFFIX.search(file.name) or VIDEO.search(file.name)]
    firsts = (open_sample(file, False, False, Once()).frame(0) for file in takes[:3])
    return takes if any(len(_corners(frame)[0]) >= 4 * FEWEST_MARKERS for frame in firsts) else []


def open_takes(files: list[Path]) -> tuple[list[Clip], np.ndarray]:
    """A steady, rectified and evenly exposed clip for each pair of directions, and the angles."""
    folder, once = files[0].parent, Once()
    check_samples(folder, len(files))
    sightings = [
        _sighted(open_sample(file, False, False, once)) for file in track(files, "Finding the target")
    ]
    if len({len(own.clip) > 1 for own in sightings}) > 1:
        raise DynatileError(f"{folder}: holds both photographs and clips. Keep one kind in it.")
    lost = [own for own in sightings if len(own.clear) < FOUND * len(own.clip)]
    _leave_out([own.clip for own in lost], "the target is not seen, or is blurred")
    sightings = [own for own in sightings if own not in lost]
    lenses = {
        size: _lens([own for own in sightings if _size(own.clip) == size])
        for size in {_size(own.clip) for own in sightings}
    }
    takes = [_measured(own, lenses[_size(own.clip)]) for own in track(sightings, "Finding the lights")]
    lit = [take for take in takes if take.light is not None]
    if 2 * len(lit) <= len(takes):
        raise DynatileError(
            f"{folder}: most takes show no shadow of the pin, or no target. Stand the pin on the dot, "
            "light the sheet with one small lamp, and keep all of it in the frame."
        )
    _leave_out([take.clip for take in takes if take.light is None], "the pin's shadow is not seen")
    if burnt := [take.clip.name for take in lit if take.papers.max(1).mean() > 0.99]:
        warn(f"{len(burnt)} takes, such as {burnt[0]}, are overexposed, so their brightness is a guess.")
    lights, light_of = cluster(np.array([take.light for take in lit]), SAME_LIGHT, len(lit))
    views, view_of = cluster(np.array([take.view for take in lit]), SAME_VIEW, len(lit))
    kept = np.sort(np.unique(np.c_[light_of, view_of], axis=0, return_index=True)[1])
    _leave_out(
        [take.clip for n, take in enumerate(lit) if n not in kept], "another has the same light and view"
    )
    side = min(LARGEST_SIDE, 2 * round(np.median([take.pixels for take in lit]) / 2))
    note(f"The target tells {len(lights)} lights and {len(views)} views, in {len(kept)} takes.")
    vectors = np.stack([lights[light_of[kept]], views[view_of[kept]]], 1)
    angles = np.degrees(
        [np.arccos(vectors[..., 2]), np.arctan2(vectors[..., 1], vectors[..., 0]) % (2 * np.pi)]
    )
    return [_steadied(lit[n], side, lights[light_of[n], 2]) for n in kept], angles.transpose(1, 2, 0).reshape(
        -1, 4
    )


def _leave_out(clips: list[Clip], cause: str) -> None:
    if clips:
        more = f" and {len(clips) - 3} more" * (len(clips) > 3)
        warn(f"Left out, as {cause}: {', '.join(clip.name for clip in clips[:3])}{more}.")


def _size(clip: Clip) -> tuple[int, int]:
    return clip.width, clip.height


def _corners(frame: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return find_corners(from_float(grey(frame[..., :3]), np.uint8))


def _sighted(clip: Clip) -> _Sighting:
    clip = clip.trim(0, max(1, round(LONGEST_SECONDS * clip.fps)))
    return _Sighting(clip, list(parallel_map(_corners, clip)))


def _flat(points: np.ndarray) -> np.ndarray:
    return np.pad(points, ((0, 0), (0, 1)))


def _lens(sightings: list[_Sighting]) -> _Lens:
    """The one lens that best explains takes of one size (Zhang 2000)."""
    some = sightings[:: -(-len(sightings) // 30)]
    sheet, film = zip(*(own.corners[own.clear[len(own.clear) // 2]] for own in some), strict=True)
    (width, height), flags = _size(some[0].clip), cv2.CALIB_USE_INTRINSIC_GUESS | cv2.CALIB_FIX_ASPECT_RATIO
    flags |= cv2.CALIB_FIX_PRINCIPAL_POINT | cv2.CALIB_ZERO_TANGENT_DIST | cv2.CALIB_FIX_K3
    usual, least, most = np.multiply(FOCAL, max(width, height))
    for fixed in (0, cv2.CALIB_FIX_FOCAL_LENGTH):
        guess = np.array([(usual, 0, (width - 1) / 2), (0, usual, (height - 1) / 2), (0, 0, 1)])
        _, matrix, distortion, *_ = cv2.calibrateCamera(
            [*map(_flat, sheet)], film, (width, height), guess, np.zeros(5), flags=flags | fixed
        )
        if least < matrix[0, 0] < most:
            break
    return _Lens(matrix, distortion)


def _measured(sighting: _Sighting, lens: _Lens) -> _Take:
    poses, cameras = {}, []
    for time in sighting.clear:
        sheet, film = sighting.corners[time]
        plain = cv2.undistortPoints(film[:, None], lens.matrix, lens.distortion)
        # A marker that a finger or a glint spoils is left out.
        pose, marks = cv2.findHomography(sheet, plain, cv2.RANSAC, 3 / lens.matrix[0, 0])
        if pose is not None:
            good = marks.ravel() > 0
            _, turn, shift = cv2.solvePnP(_flat(sheet[good]), film[good], lens.matrix, lens.distortion)
            poses[time] = pose
            cameras.append(-cv2.Rodrigues(turn)[0].T @ shift.ravel())
    if not poses:
        raise DynatileError(f"{sighting.clip.name}: the target in it is not flat. Leave the take out.")
    times, known = range(len(sighting.clip)), np.reshape(list(poses.values()), (-1, 9))
    every = np.transpose([np.interp(times, list(poses), part) for part in known.T]).reshape(-1, 3, 3)

    def disc(item: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        return to_linear(to_float(lens.rectified(*item, DISC, 2 * DISC_RADIUS, DISC_SIDE)[..., :3]))

    discs = np.stack(list(parallel_map(disc, zip(sighting.clip, every, strict=True))))
    camera = np.median(cameras, 0)
    distance = float(np.linalg.norm(camera))
    light = light_from(discs.mean((0, 3)), camera - (*DISC, 0))
    papers = np.median(discs[:, ::3, ::3], (1, 2))
    return _Take(
        sighting.clip,
        lens,
        list(every),
        papers,
        camera / distance,
        light,
        SEEN * lens.matrix[0, 0] / distance,
    )


def _steadied(take: _Take, side: int, cosine: float) -> Clip:
    """The paper is made as bright as a lamp of one strength would make it, whatever the camera chose."""
    gains = (PAPER * cosine / np.maximum(take.papers, 1e-3)).astype(np.float32)
    # A take that has far more pixels is rectified large, and then reduced.
    fine = side * max(1, round(take.pixels / side))

    def window(item: tuple[int, np.ndarray]) -> np.ndarray:
        seen = take.lens.rectified(item[1][..., :3], take.poses[item[0]], (0, 0), SEEN, fine)
        linear = cv2.resize(to_linear(to_float(seen)), (side, side), interpolation=cv2.INTER_AREA)
        return from_float(to_srgb(linear * gains[item[0]]), np.uint8)

    def read(start: int, stop: int) -> Iterator[np.ndarray]:
        return map(window, enumerate(take.clip.read(start, stop), start))

    return replace(take.clip, read=read, width=side, height=side, channels=3, dtype=np.dtype(np.uint8))
