"""Turn the stages that a job reports into one share, which runs once from 0 to 1, and the time left."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import NamedTuple

# A stage that is not in the plan is taken to be this share of the work that is left.
UNPLANNED = 0.04
# The time left is too wild a guess until this much of the work, and this many seconds, have passed.
FIRST_SHARE, FIRST_SECONDS = 0.04, 1.5
# The guess follows a change of pace over about this many seconds, so that it does not flicker.
SETTLING_SECONDS = 2.0


class Stage(NamedTuple):
    """A stage that a job is expected to report. Only the ratios between weights matter."""

    name: str
    """As reported. `*` stands for any text."""
    weight: float
    after: float = 0.0
    """The weight of the work that follows it and reports nothing."""


@dataclass
class _Run:
    weight: float
    counted: float = 0.0


class Gauge:
    """Follows a job through its plan. Stages may be left out, repeated, nested or not planned at all.

    Each step takes its part of what is left, so the share never falls, and a stage that is left out makes
    the rest go faster.
    """

    def __init__(self, plan: Sequence[Stage], clock: Callable[[], float] = time.monotonic) -> None:
        self.share = 0.0
        self.seconds_left: float | None = None
        self._plan, self._clock = list(plan), clock
        self._runs: dict[str, _Run] = {}
        self._current = Stage("", 0)
        self._silent = self._spent = 0.0
        self._start = self._ticked = clock()

    @property
    def elapsed(self) -> float:
        return self._clock() - self._start

    def step(self, stage: str, done: int, total: int) -> None:
        """`done` of `total` steps of a stage are finished."""
        passed = self._creep()
        part = min(done / total, 1.0) if total > 0 else 0.0
        key = self._current.name if fnmatchcase(stage, self._current.name) else stage
        if key not in self._runs or part < self._runs[key].counted:
            key = self._begin(stage)
        run = self._runs[key]
        self._advance(run.weight * (part - run.counted))
        run.counted = part
        self._guess(passed)

    def tick(self) -> None:
        """Let time pass."""
        self._guess(self._creep())

    def _creep(self) -> float:
        """The seconds since the last call. Silent work is taken to keep the pace so far, and never to end."""
        passed, self._ticked = self._clock() - self._ticked, self._clock()
        planned = self._runs.get(self._current.name)
        if planned and planned.counted == 1 and self._silent > 0 and self.elapsed > 0:
            gone = self._silent * -math.expm1(-passed * self._spent / self.elapsed / self._silent)
            self._advance(gone)
            self._silent -= gone
        return passed

    def _guess(self, passed: float) -> None:
        if self.share >= FIRST_SHARE and self.elapsed >= FIRST_SECONDS:
            guess = self.elapsed * (1 - self.share) / self.share
            before = guess if self.seconds_left is None else max(self.seconds_left - passed, 0)
            self.seconds_left = guess + (before - guess) * math.exp(-passed / SETTLING_SECONDS)

    def finish(self) -> None:
        self.share, self.seconds_left = 1.0, 0.0

    def _begin(self, stage: str) -> str:
        at = next((at for at, planned in enumerate(self._plan) if fnmatchcase(stage, planned.name)), None)
        # A stage that comes twice running is not the start of a later round of the plan.
        if at is None or (at and stage == self._current.name):
            self._runs[stage] = _Run(UNPLANNED * self._left())
            return stage
        self._advance(self._left() - self._planned())
        self._current, self._plan = self._plan[at], self._plan[at + 1 :]
        self._runs, self._silent = {self._current.name: _Run(self._current.weight)}, self._current.after
        return self._current.name

    def _planned(self) -> float:
        return sum(stage.weight + stage.after for stage in self._plan)

    def _left(self) -> float:
        running = sum(run.weight * (1 - run.counted) for run in self._runs.values())
        return self._planned() + running + self._silent

    def _advance(self, weight: float) -> None:
        if weight > 0:
            self.share += (1 - self.share) * min(weight / self._left(), 1)
            self._spent += weight


def spell_seconds(seconds: float) -> str:
    """A length of time, no more exactly than a guess deserves."""
    if seconds < 57.5:
        return f"{max(1, round(seconds)) if seconds < 10 else 5 * round(seconds / 5)} s"
    return f"{round(seconds / 60)} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
