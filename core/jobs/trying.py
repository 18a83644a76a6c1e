"""Try the regions that preparation proposes, and show each better result as soon as it is found."""

import base64
import io

from ..base.report import show
from ..image.panels import panel
from ..kinds.tiled.trial import Trial, trials
from ..media.png import write_png
from ..prepare import Candidate, Prepared

PICTURE = (384, 256)


class Trials:
    """A `prepare.picking.Trying` that remembers the best trial of each region."""

    def __init__(self, patches: int | None) -> None:
        self._patches = patches
        self._tried: list[tuple[Candidate, Trial]] = []
        self._shown: Trial | None = None

    def __call__(self, candidate: Candidate) -> float:
        for trial in trials(
            candidate.small, candidate.axes, candidate.fps, self._patches, candidate.drifting
        ):
            if not self._shown:
                self._show(candidate, trial)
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
        self._shown, window, file = trial, candidate.window, io.BytesIO()
        write_png(file, panel(trial.picture, PICTURE)[0], threads=False)
        region = {"crop": list(window.box), "quad": None if window.plain else window.corners.ravel().tolist()}
        show({**region, "axes": candidate.axes, "png": base64.b64encode(file.getvalue()).decode()})
