"""The one search: tile a small copy of each of the best candidates, and decide for the one that costs
least."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..base.axes import Axes
from ..base.report import progress, unheard
from ..base.subject import Subject
from ..prepare.exposure import find_exposure
from ..prepare.plan import Plan
from ..prepare.proxy import Proxy
from .decision import Candidate, Decision, Material, Reason
from .region import Region, exposed, region_of, small_views, source_box, straightened
from .request import Request, Shortlist, shortlist
from .sight import Sight, measure
from .trial import Trial, trials
from .weights import Weights

# At most this many regions are tiled in small. Each fault of a trial costs this much, and so does a
# perspective that is left in.
MOST_TRIED, TRIAL_COST, SKEW_COST = 3, 0.4, 0.25
STAGE = "Trying a region"


def search(
    plan: Plan,
    seen: Proxy,
    request: Request,
    weights: Weights | None,
    watch: Callable[[Decision], None] | None = None,
) -> Decision:
    """What to make of the plan's window. `watch` is told the first decision that could be made."""
    progress(STAGE, 0, 3)
    sight = measure(plan, seen, weights)
    progress(STAGE, 1, 3)
    short = shortlist(plan, sight, request)
    progress(STAGE, 2, 3)
    tried: list[Decision] = []

    def may_win(candidate: Candidate) -> bool:
        affordable = len(tried) < MOST_TRIED or candidate.axes == Axes.T
        return affordable and all(candidate.cost < other.chosen.cost for other in tried)

    for rival in filter(may_win, short.rivals):
        for candidate, region in _regions(plan, seen, sight, rival, request, short.divisible):
            if not may_win(candidate):
                break
            views = small_views(replace(plan, window=region.window), seen)
            small = exposed(views, find_exposure(views, seen.fps))
            patches = 1 if request.boxes else request.patches
            found = trials(small, candidate.axes, seen.fps, patches, candidate.subject, region.usable)
            with unheard():  # a trial cuts seams too, but that stage is still to come
                trial = next(found)
            if watch and not tried:
                watch(_decision(plan, sight, request, short, candidate, region, trial, views))
            with unheard():
                trial = [trial, *found][-1]
            tried.append(_decision(plan, sight, request, short, candidate, region, trial, views))
    progress(STAGE, 3, 3)
    return min(tried, key=lambda decision: decision.chosen.cost)


def _regions(
    plan: Plan, seen: Proxy, sight: Sight, candidate: Candidate, request: Request, divisible: bool
) -> Iterator[tuple[Candidate, Region]]:
    """A candidate straightened, if it calls for that, and then as it was filmed."""
    # Heaped clouds would gain little, and lose the shapes at their sides.
    free = divisible and not (request.given or request.boxes or candidate.subject == Subject.CLOUDS)
    if free and (level := straightened(plan, seen, sight, candidate.mask, candidate.axes, candidate.subject)):
        yield candidate, level
        candidate = candidate.costing(Reason.SKEWED, SKEW_COST)
    yield candidate, Region(plan.window) if request.drawn else region_of(plan, candidate.mask)


def _decision(
    plan: Plan,
    sight: Sight,
    request: Request,
    short: Shortlist,
    candidate: Candidate,
    region: Region,
    trial: Trial,
    views: np.ndarray,
) -> Decision:
    # Lost shapes are a reason to try another recipe, but they spoil a result far less than copies do.
    copies = trial.fault("grid") + trial.fault("repeat")
    chosen = candidate.costing(Reason.TRIAL, TRIAL_COST * candidate.strictness * copies)
    area = np.prod(plan.window.box[2:]) / (plan.source.width * plan.source.height)
    materials = [
        Material(each, source_box(plan, each.mask), area * each.mask.mean()) for each in short.materials
    ]
    if short.number and not request.axes:
        materials[short.number - 1] = Material(chosen, region.window.box, area * chosen.mask.mean())
    reason = None
    if chosen.axes != Axes.XYT and not request.axes:
        surface = next((each for each in short.rivals if each.axes == Axes.XYT), chosen)
        reason = surface.worst(Reason.ALONE, Reason.STANDING, Reason.MIXED, Reason.MISSED, Reason.SMALL)
    return Decision(chosen, region, trial, views, sight, plan.window, materials, short.number, reason)
