"""From a clip as read to the clip that is analysed: settle it, search it, and say what was chosen."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..base.axes import Axes
from ..image.areas import Box
from ..image.panels import panel
from ..media.clip import Clip
from ..prepare.pipeline import evened, settled
from ..prepare.plan import Plan
from ..prepare.proxy import Proxy
from ..prepare.settings import PrepareSettings
from ..tiling.usable import resized
from .decision import Decision
from .likeness import likeness
from .region import coverage, exposed
from .remarks import remark
from .request import Request
from .search import search
from .weights import find_weights


@dataclass(frozen=True)
class Chosen:
    """A clip that is ready for analysis, and where in the source it came from."""

    clip: Clip
    plan: Plan
    decision: Decision
    zoom: float
    """Pixels of `clip` for each pixel of the proxy that the decision was measured on."""
    usable: np.ndarray | None
    """Bool [row, column] over `clip`, at any size: where patches may lie. None for all of it."""
    small: np.ndarray | None
    """A small copy of `clip`, as float32 [time, row, column, RGB], if the proxy can give one."""
    lifted: bool = False
    """Whether `clip` has lost its background, and so is not meant to look like the source."""

    @property
    def axes(self) -> Axes:
        return self.decision.chosen.axes

    @property
    def crop(self) -> Box:
        return self.plan.window.box

    @property
    def trim(self) -> tuple[int, int]:
        """The source frames used: start, and stop (excluded)."""
        return self.plan.start * self.plan.stride, self.plan.stop * self.plan.stride

    def likeness(self, result: np.ndarray, density: float) -> float:
        """How much of the clip is in a picture that has `density` pixels for each of `clip`."""
        size = np.multiply(result.shape[1::-1], 1 / (density * self.zoom)).round().astype(int).clip(1, 4096)
        return likeness(self.decision.sight, panel(result, (int(size[0]), int(size[1])))[0])


def choose(
    clip: Clip,
    settings: PrepareSettings,
    request: Request,
    length: float | None = None,
    watch: Callable[[Plan, Proxy, Decision], None] | None = None,
) -> Chosen:
    """Apply the settings, and choose what they and the request leave open.

    `length` is that of the loop, in seconds, if it was asked for. `watch` is told of the first decision that
    could be made, and of the last if that is another.
    """
    # A clip that only loops is kept as it was filmed, unless a correction is asked for.
    as_filmed = request.axes == Axes.T and not request.pointing.pointers
    plan, seen = settled(clip, settings, as_filmed, length)
    request = replace(request, given=settings.gives_region)
    shown: list[Decision] = []

    def show(decision: Decision) -> None:
        if watch and not (shown and shown[0].trial is decision.trial):
            shown.append(decision)
            watch(plan, seen, decision)

    decision = search(plan, seen, request, find_weights(), show)
    show(decision)
    remark(plan, decision, len(seen), request.drawn)
    plan = evened(replace(plan, window=decision.region.window), seen, settings, as_filmed)
    usable = decision.region.usable
    if request.avoid is not None and not (clear := coverage(plan, request.avoid, plan.size()) <= 1e-5).all():
        usable = clear if usable is None else clear & resized(usable, plan.size())
    small = exposed(decision.views, plan.exposure) if clip.dtype == np.uint8 and not clip.alpha else None
    zoom = plan.scale * clip.width / seen.grey.shape[2]
    return Chosen(plan.clip(), plan, decision, zoom, usable, small)


def main_box(plan: Plan, seen: Proxy) -> Box:
    """The largest rectangle of the best material, for `prepare`."""
    decision = search(plan, seen, Request(Axes.XYT, boxes=True), find_weights())
    remark(plan, decision, len(seen), drawn=False)
    return decision.region.window.box
