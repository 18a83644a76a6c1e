"""The record of what was decided for a clip, and why."""

from dataclasses import asdict, dataclass, replace
from enum import StrEnum
from typing import Any

import numpy as np

from ..base.axes import Axes
from ..base.subject import Subject
from ..image.areas import Box
from ..prepare.geometry import Window
from .region import Region
from .sight import Sight
from .trial import Trial


class Reason(StrEnum):
    """What can speak against a way to use a clip."""

    UNUSUAL = "unusual"
    """Such a subject is seldom wanted along these axes."""
    MISSED = "missed"
    """It leaves out what was filmed."""
    SMALL = "small"
    STANDING = "standing"
    """It holds shapes that stay put, and would be known again."""
    MIXED = "mixed"
    """It is not one even material."""
    BLURRED = "blurred"
    ALONE = "alone"
    """It is one thing with an outline, and does not go on."""
    TRIAL = "trial"
    """A small copy was tiled, and came out as a grid."""
    SKEWED = "skewed"
    """It keeps a perspective that could be removed."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A way to use a clip."""

    mask: np.ndarray
    """Bool [row, column], on the grid of a `Sight`."""
    axes: Axes
    subject: Subject
    strictness: float
    """How much its faults show, beside those of other subjects."""
    costs: dict[Reason, float]
    sure: bool = True
    """Whether the subject is more likely than all others together."""

    @property
    def cost(self) -> float:
        return sum(self.costs.values())

    def costing(self, reason: Reason, cost: float) -> "Candidate":
        return replace(self, costs=self.costs | {reason: cost})

    def worst(self, *reasons: Reason) -> Reason:
        """The one of these reasons that counts most against it."""
        return max(reasons, key=lambda reason: self.costs.get(reason, 0))


@dataclass(frozen=True, eq=False)
class Material:
    """One of the parts of a clip that the user can choose from."""

    candidate: Candidate
    box: Box
    """In source pixels."""
    share: float
    """Of the frame."""

    def record(self) -> dict[str, Any]:
        return {"subject": self.candidate.subject, "share": round(self.share, 3), "box": list(self.box)}


@dataclass(frozen=True, eq=False)
class Decision:
    chosen: Candidate
    region: Region
    trial: Trial
    views: np.ndarray
    """The region's `small_views`."""
    sight: Sight
    searched: Window
    """What `sight`, and so each mask, covers."""
    materials: list[Material]
    """The best first."""
    number: int | None
    """Which of them was taken, from 1. None if the user drew the region."""
    reason: Reason | None
    """Why it is no surface, if the axes were left open."""

    def record(self) -> dict[str, Any]:
        """Entries for texture.json."""
        return {
            "subject": self.chosen.subject,
            "materials": [material.record() for material in self.materials],
            "decision": {
                "material": self.number,
                "reason": self.reason,
                "costs": {
                    reason: round(cost, 2) for reason, cost in self.chosen.costs.items() if cost > 0.005
                },
                "recipe": asdict(self.trial.recipe),
            },
        }
