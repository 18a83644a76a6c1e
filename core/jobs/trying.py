"""Try the regions that preparation proposes, and show each better result as soon as it is found."""

import base64
import io
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.axes import Axes
from ..base.errors import DynatileError
from ..base.report import pictures_wanted, progress, show, unheard
from ..image.panels import panel, region_panel
from ..kinds.tiled.trial import Trial, trials
from ..media.clip import Clip
from ..media.png import write_png
from ..prepare import Candidate, Prepared, PrepareSettings, frames_analysed, prepare_for_analysis
from ..prepare.geometry import Window

PICTURE, REGION_PICTURE = (384, 256), (192, 192)
TRYING = "Trying a region"
# A glance takes a second of footage, and no more frames than this.
GLANCE_FRAMES = 24
# It is taken only if it comes this many pixels sooner, which is about half a second of decoding.
SLOW_PIXELS = 8e7


def glance(clip: Clip, settings: PrepareSettings, axes: Axes | None, patches: int | None) -> None:
    """Show what the first second of a large clip would give, as it takes a while to look at all of it."""
    start, stop = frames_analysed(clip, settings)
    count = min(GLANCE_FRAMES, round(clip.fps))
    if not pictures_wanted() or (stop - start - count) * clip.width * clip.height < SLOW_PIXELS:
        return

    def first_try(candidate: Candidate) -> float:
        raise _Seen(candidate, next(trials(candidate.small, candidate.axes, candidate.fps, patches)))

    brief = replace(settings, trim=(start, start + count), longest_shot=False, cut_fades=False)
    brief = replace(brief, stabilize=False, remove_watermark=False)
    try:
        with unheard():
            prepare_for_analysis(clip, brief, axes, None, first_try)
    except _Seen as seen:
        _show(*seen.args)
    except DynatileError:
        pass  # the whole clip may yet do, and if not, its analysis says why


class _Seen(Exception):
    """Ends a glance at its first candidate and trial."""


class Trials:
    """A `prepare.picking.Trying` that remembers the best trial of each region."""

    def __init__(self, patches: int | None) -> None:
        self._patches = patches
        self._tried: list[tuple[Candidate, Trial]] = []
        self._shown: Trial | None = None

    def __call__(self, candidate: Candidate) -> float:
        found = trials(candidate.small, candidate.axes, candidate.fps, self._patches, candidate.drifting)
        progress(TRYING, 0, 2)
        with unheard():  # a trial cuts seams too, but that stage is still to come
            trial = next(found)
        if not self._shown:
            self._show(candidate, trial)
        progress(TRYING, 1, 2)
        with unheard():
            trial = [trial, *found][-1]
        progress(TRYING, 2, 2)
        self._tried.append((candidate, trial))
        return trial.faults

    def chosen(self, prepared: Prepared) -> Trial | None:
        """The trial of the region that was chosen, if it had one."""
        for candidate, trial in self._tried:
            if candidate.axes == prepared.axes and candidate.window.corners is prepared.corners:
                if trial is not self._shown:
                    self._show(candidate, trial)
                return trial
        return None

    def _show(self, candidate: Candidate, trial: Trial) -> None:
        self._shown = trial
        _show(candidate, trial)


def _show(candidate: Candidate, trial: Trial) -> None:
    if not pictures_wanted():
        return
    seen = candidate.seen
    frame = seen.colour[len(seen) // 2]

    def described(window: Window, axes: Axes) -> dict[str, Any]:
        corners = window.corners * np.divide(frame.shape[1::-1], seen.size)
        return {
            "crop": list(window.box),
            "quad": None if window.plain else window.corners.ravel().tolist(),
            "axes": axes,
            "region_png": _encoded(region_panel(frame, corners, REGION_PICTURE)),
        }

    others = [described(one.window, one.axes) | {"upright": one.upright} for one in candidate.offers()]
    picture = _encoded(panel(trial.picture, PICTURE)[0])
    show(described(candidate.window, candidate.axes) | {"png": picture, "candidates": others})


def _encoded(picture: np.ndarray) -> str:
    file = io.BytesIO()
    write_png(file, picture, threads=False)
    return base64.b64encode(file.getvalue()).decode()
