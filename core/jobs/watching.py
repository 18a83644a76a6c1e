"""Show what an analysis is going to make, as soon as there is something to show."""

import base64
import io
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.axes import Axes
from ..base.errors import DynatileError
from ..base.report import pictures_wanted, show, unheard
from ..image.panels import panel, region_panel
from ..media.clip import Clip
from ..media.png import write_png
from ..prepare import PrepareSettings, frames_analysed
from ..prepare.pipeline import settled
from ..prepare.plan import Plan
from ..prepare.proxy import Proxy
from ..seeing.decision import Decision
from ..seeing.region import Region, region_of
from ..seeing.request import Request
from ..seeing.search import search

PICTURE, REGION_PICTURE = (384, 256), (192, 192)
# A first try takes a second of footage, and no more frames than this.
FIRST_TRY_FRAMES = 24
# It is taken only if it comes this many pixels sooner, which is about half a second of decoding.
SLOW_PIXELS = 8e7


class _Seen(Exception):
    """Ends a first try at its first decision."""


def first_try(clip: Clip, settings: PrepareSettings, request: Request) -> None:
    """Show what the first second of a large clip would give, as it takes a while to look at all of it."""
    start, stop = frames_analysed(clip, settings)
    count = min(FIRST_TRY_FRAMES, round(clip.fps))
    slow = (stop - start - count) * clip.width * clip.height >= SLOW_PIXELS
    # Its materials would be numbered in another way.
    if not (slow and pictures_wanted()) or request.pointing.material or request.avoid is not None:
        return

    def stop_at(decision: Decision) -> None:
        raise _Seen(decision)

    brief = replace(settings, trim=(start, start + count), longest_shot=False, cut_fades=False)
    brief = replace(brief, stabilize=False, remove_watermark=False)
    try:
        with unheard():
            plan, seen = settled(clip, brief, request.axes == Axes.T)
            search(plan, seen, replace(request, given=settings.gives_region), None, stop_at)
    except _Seen as first:
        show_decision(plan, seen, replace(first.args[0], number=None))
    except DynatileError:
        pass  # the whole clip may yet do, and if not, its analysis says why


def show_decision(plan: Plan, seen: Proxy, decision: Decision) -> None:
    """Send a small enlargement, and what else could be taken if the region was not the user's own."""
    if not pictures_wanted():
        return
    frame = seen.colour[len(seen) // 2]

    def described(region: Region, axes: Axes, number: int | None) -> dict[str, Any]:
        window = region.window
        corners = window.corners * np.divide(frame.shape[1::-1], seen.size)
        return {
            "crop": list(window.box),
            "quad": None if window.plain else window.corners.ravel().tolist(),
            "axes": axes,
            "upright": bool(region.slant and region.slant.upright),
            "material": number,
            "subject": decision.materials[number - 1].candidate.subject if number else None,
            "region_png": _encoded(region_panel(frame, corners, REGION_PICTURE, region.usable)),
        }

    own, others = described(decision.region, decision.chosen.axes, decision.number), []
    if decision.number:
        others = [
            own
            if n == decision.number
            else described(region_of(plan, one.candidate.mask), one.candidate.axes, n)
            for n, one in enumerate(decision.materials, 1)
        ]
        others += [described(Region(plan.window), Axes.T, None)] * (decision.chosen.axes != Axes.T)
    show(own | {"png": _encoded(panel(decision.trial.picture, PICTURE)[0]), "candidates": others})


def _encoded(picture: np.ndarray) -> str:
    file = io.BytesIO()
    write_png(file, picture, threads=False)
    return base64.b64encode(file.getvalue()).decode()
