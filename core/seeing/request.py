"""What the user has settled, and the candidates that this leaves open."""

from dataclasses import dataclass, field

import numpy as np

from ..base.axes import Axes
from ..base.errors import DynatileError
from ..base.message import control
from ..base.subject import Subject
from ..image.areas import bounds, filled
from ..media.clip import Clip
from ..prepare.plan import Plan
from . import masks
from .decision import Candidate
from .materials import Ranking, shared
from .region import coverage
from .settings import MaterialSettings
from .sight import Sight


@dataclass(frozen=True)
class Request:
    """What the user has settled."""

    axes: Axes | None = None
    pointing: MaterialSettings = field(default_factory=MaterialSettings)
    within: Clip | None = None
    avoid: Clip | None = None
    """Each mask may be of any size, and is one frame or as long as the clip."""
    patches: int | None = None
    given: bool = False
    """Whether the plan's window is the texture, unless the user points into it."""
    boxes: bool = False
    """Whether the region must be a plain crop, as that of a model must. Nothing is then tiled on trial."""

    @property
    def drawn(self) -> bool:
        """Whether the whole window is to be used, so that there is no material to choose."""
        return (self.given or self.axes == Axes.T) and not self.pointing.pointers


@dataclass(frozen=True)
class Shortlist:
    rivals: list[Candidate]
    """The candidates that are worth a trial, the best first."""
    materials: list[Candidate]
    number: int | None
    """The material that the rivals are ways to use, from 1. None if the user drew the region."""
    divisible: bool


def shortlist(plan: Plan, sight: Sight, request: Request) -> Shortlist:
    """The materials are numbered alike whichever is taken, and along whichever axes."""
    told = Subject(request.pointing.subject) if request.pointing.subject else None
    ranking = Ranking(sight, _banned(plan, request, sight.shape), told, request.boxes)
    best = _within_crop(ranking, request.axes) if request.drawn else ranking.best()
    listed = ranking.materials(best[0])
    rivals, number = (best, None) if request.drawn else _pointed(plan, ranking, request, best, listed)
    return Shortlist(rivals, listed, number, ranking.divisible)


def _banned(plan: Plan, request: Request, shape: tuple[int, int]) -> np.ndarray:
    if request.avoid is None:
        return np.zeros(shape, bool)
    banned = coverage(plan, request.avoid, shape[::-1]) > 1e-5
    if banned.all():
        raise DynatileError(
            f"{plan.source.name}: the mask leaves no part of the frame clear. Use a smaller mask or "
            f"{control('trim')}."
        )
    return banned


def _within_crop(ranking: Ranking, axes: Axes | None) -> list[Candidate]:
    """The user's own region is a surface, unless it shows fire or the like before an empty backdrop."""
    if not axes and masks.on_empty(ranking.sight):
        best = ranking.best()[0]
        axes = best.axes if best.subject in (Subject.FIRE, Subject.SMOKE) else None
    return [ranking.whole(axes or Axes.XYT)]


def _pointed(
    plan: Plan, ranking: Ranking, request: Request, best: list[Candidate], listed: list[Candidate]
) -> tuple[list[Candidate], int | None]:
    """The candidates that the user leaves open, and the number of their material."""
    pointing, axes, name = request.pointing, request.axes, plan.source.name
    number: int | None = pointing.material or 1
    if not pointing.pointers:
        best = ranking.best(axes) if axes else best
        return best, next(
            (n for n, each in enumerate(listed, 1) if shared(each.mask, best[0].mask) > 0.5), None
        )
    if request.within is not None:
        mask = (
            coverage(plan, request.within, ranking.sight.shape[::-1], always=True) > 0.99
        ) & ~ranking.banned
        if not mask.any():
            raise DynatileError(
                f"{name}: {control('within')} {request.within.name} leaves no room for a patch. "
                "Paint a larger part of the picture in white, on black."
            )
        found, number = ranking.candidate(mask, Axes.XYT), None
    elif pointing.at is not None:
        square = _square(plan, pointing.at, ranking.sight.shape)
        # A band or a whole frame holds everything, so it is meant only if its lively part is pointed at.
        lively = ranking.sight.interest[square] > ranking.sight.interest.max() / 4
        holding = (
            n for n, each in enumerate(listed, 1) if each.mask[square] and (each.axes == Axes.XYT or lively)
        )
        number = next(holding, None)
        found = listed[number - 1] if number else ranking.under(square)
    elif number and number <= len(listed):
        found = listed[number - 1]
    else:
        known = "; ".join(f"{n} is {each.subject}" for n, each in enumerate(listed, 1))
        raise DynatileError(
            f"{name} has no material {number}: {known}. Give one of those as {control('material')}, or point "
            f"with {control('at', form='X,Y')}."
        )
    if number == 1 and axes in (None, found.axes):
        return [each for each in best if axes in (None, each.axes)], 1
    if axes in (None, found.axes):
        return [found], number
    mask = filled(bounds(found.mask), found.mask.shape) if axes == Axes.T else masks.across(found.mask, axes)
    return [ranking.candidate(mask, axes)], number


def _square(plan: Plan, at: tuple[int, int], shape: tuple[int, int]) -> tuple[int, int]:
    """The (row, column) of the grid under a pixel of the first frame that is used."""
    place = np.linalg.solve(plan.window.homography(shape[::-1]), (*at, 1))
    width, height = plan.source.width, plan.source.height
    if at[0] >= width or at[1] >= height:
        raise DynatileError(
            f"{plan.source.name}: {control('at')} {at[0]},{at[1]} is outside the {width}x{height} frame. "
            "Give X,Y of a pixel within it."
        )
    column, row = np.clip(np.rint(place[:2] / place[2]), 0, np.subtract(shape[::-1], 1)).astype(int).tolist()
    return row, column
