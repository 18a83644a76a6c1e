"""The one search: from a clip, and what the user asks, to a decision."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ..base.axes import Axes
from ..base.errors import DynatileError
from ..base.message import control
from ..base.report import progress, unheard
from ..base.subject import Subject
from ..image.areas import bounds, filled
from ..media.clip import Clip
from ..prepare.exposure import find_exposure
from ..prepare.plan import Plan
from ..prepare.proxy import Proxy
from . import masks
from .decision import Candidate, Decision, Material, Reason
from .materials import Ranking, shared
from .region import Region, coverage, exposed, region_of, small_views, source_box, straightened
from .settings import MaterialSettings
from .sight import measure
from .trial import Trial, trials
from .weights import Weights

# At most this many candidates are tiled in small. Each fault of a trial costs this much, and so does a
# perspective that is left in.
MOST_TRIED, TRIAL_COST, SKEW_COST = 3, 0.4, 0.25
STAGE = "Trying a region"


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


Watcher = Callable[[Decision], None]
"""Is told the first decision that the search could make."""


def search(
    plan: Plan, seen: Proxy, request: Request, weights: Weights | None, watch: Watcher | None = None
) -> tuple[Decision, Ranking]:
    """What to make of the plan's window."""
    progress(STAGE, 0, 3)
    sight = measure(plan, seen, weights)
    progress(STAGE, 1, 3)
    subject = request.pointing.subject
    ranking = Ranking(
        sight, _banned(plan, request, sight.shape), Subject(subject) if subject else None, request.boxes
    )
    drawn = (request.given or request.axes == Axes.T) and not request.pointing.pointers
    best = _within_crop(ranking, request.axes) if drawn else ranking.best()
    listed = ranking.materials(best[0])
    rivals, number = (best, None) if drawn else _pointed(plan, ranking, request, best, listed)
    surface = next(
        (each for each in sorted(rivals, key=lambda each: each.cost) if each.axes == Axes.XYT), None
    )
    progress(STAGE, 2, 3)

    def decision(chosen: Candidate, region: Region, trial: Trial, views: np.ndarray) -> Decision:
        found = [
            chosen if n == (number or drawn) and not request.axes else each
            for n, each in enumerate(listed, 1)
        ]
        area = np.prod(plan.window.box[2:]) / np.prod(seen.size)
        materials = [Material(each, source_box(plan, each.mask), area * each.mask.mean()) for each in found]
        reason = None
        if chosen.axes != Axes.XYT and not request.axes:
            reason = (
                surface.worst(Reason.ALONE, Reason.STANDING, Reason.MIXED, Reason.MISSED)
                if surface
                else Reason.ALONE
            )
        return Decision(chosen, region, trial, views, materials, number, reason)

    decided: Decision | None = None
    tried = 0
    for candidate in rivals:
        if decided and (
            candidate.cost >= decided.chosen.cost or (tried >= MOST_TRIED and candidate.axes != Axes.T)
        ):
            continue
        plain = Region(plan.window) if drawn else region_of(plan, candidate.mask)
        level = None
        # Heaped clouds would gain little, and lose the shapes at their sides.
        if ranking.divisible and not (request.given or request.boxes or candidate.subject == Subject.CLOUDS):
            level = straightened(plan, seen, sight, candidate.mask, candidate.axes)
        for region in filter(None, (level, plain)):
            costs = candidate.costs | {Reason.SKEWED: SKEW_COST * (level is not None and region is plain)}
            if decided and sum(costs.values()) >= decided.chosen.cost:
                continue
            tried += 1
            views = small_views(replace(plan, window=region.window), seen)
            small, patches = (
                exposed(views, find_exposure(views, seen.fps)),
                1 if request.boxes else request.patches,
            )
            found = trials(small, candidate.axes, seen.fps, patches, candidate.subject, region.usable)
            with unheard():  # a trial cuts seams too, but that stage is still to come
                trial = next(found)
            if watch and not decided:
                watch(decision(candidate, region, trial, views))
            with unheard():
                trial = [trial, *found][-1]
            costs[Reason.TRIAL] = TRIAL_COST * candidate.strictness * trial.faults
            if not decided or sum(costs.values()) < decided.chosen.cost:
                decided = decision(replace(candidate, costs=costs), region, trial, views)
    progress(STAGE, 3, 3)
    assert decided
    return decided, ranking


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
