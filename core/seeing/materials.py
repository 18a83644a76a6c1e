"""Rank every way to use a clip, and list its materials."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import ndimage

from ..base.axes import Axes
from ..base.subject import Subject
from ..image.areas import filled, largest_box
from . import masks
from .decision import Candidate, Reason
from .groups import groups
from .score import billows, least_cost, lenience, scored
from .sight import Sight

# The list has at most this many materials. Each has this share of the picture or more, and less than this
# share of its squares in an earlier one. The search for it takes any group to cost at least this much beside
# its size.
MOST_MATERIALS, LEAST_SHARE, MOST_SHARED, LEAST_FAULTS = 5, 0.025, 0.25, 1.0
# A grid with fewer squares a side than this is too coarse to divide.
FEWEST_SQUARES = 20


@dataclass(eq=False)
class Ranking:
    """The candidates of a clip. Each is made and scored when it is first needed."""

    sight: Sight
    banned: np.ndarray
    """The squares that no patch may touch."""
    subject: Subject | None = None
    """What the user says that the clip shows."""
    boxes: bool = False
    """Whether every mask must be a rectangle."""
    _surfaces: dict[int, Candidate | None] = field(default_factory=dict)

    def candidate(self, mask: np.ndarray, axes: Axes) -> Candidate:
        mask = filled(largest_box(mask), mask.shape) if self.boxes else mask
        return scored(self.sight, mask, axes, self.subject)

    def whole(self, axes: Axes) -> Candidate:
        """All of the picture that is not banned."""
        return self.candidate(~self.banned, axes)

    @property
    def divisible(self) -> bool:
        return min(self.sight.shape) >= FEWEST_SQUARES / 2 and max(self.sight.shape) >= FEWEST_SQUARES

    @cached_property
    def _groups(self) -> list[np.ndarray]:
        clear = ~ndimage.binary_dilation(self.banned, np.ones((3, 3)))
        found = [
            part for group in (groups(self.sight) if self.divisible else ()) if (part := group & clear).any()
        ]
        return sorted(found, key=lambda group: least_cost(self.sight, group))

    def _surface(self, number: int) -> Candidate | None:
        if number not in self._surfaces:
            group = self._groups[number]
            mask = masks.surface(self.sight, group, lenience(self.sight, group, self.subject))
            self._surfaces[number] = self.candidate(mask, Axes.XYT) if mask.any() else None
        return self._surfaces[number]

    def _wider(self, wanted: list[Axes]) -> Iterator[Candidate]:
        """The bands, and the subject played whole."""
        for axes in wanted if self._groups else ():
            if (
                axes in (Axes.XT, Axes.YT)
                and (
                    mask := masks.band(self.sight, axes, self.banned, billows(self.sight, self.subject))
                ).any()
            ) or (axes == Axes.T and not ((mask := masks.single(self.sight)) & self.banned).any()):
                yield self.candidate(mask, axes)

    def best(self, axes: Axes | None = None) -> list[Candidate]:
        """The best candidate along these axes, or any, and then its rivals for the same part of the
        picture."""
        wanted = [axes] if axes else list(Axes) if self.sight.moves else [Axes.XYT]
        found = list(self._wider(wanted))
        if axes in (Axes.XT, Axes.YT):  # A band that is asked for may also be cut from one material.
            cut = self.candidate(masks.across(self.best(Axes.XYT)[0].mask, axes), axes)
            found.append(cut.costing(Reason.ALONE, 0))
        for number, group in enumerate(self._groups if Axes.XYT in wanted else ()):
            surfaces = [each.cost for each in found if each.axes == Axes.XYT]
            if least_cost(self.sight, group) > min(surfaces, default=np.inf):
                break
            found += filter(None, [self._surface(number)])
        first, *others = sorted(found, key=lambda each: each.cost) or [self.whole(wanted[0])]
        return [first, *(other for other in others if shared(first.mask, other.mask) > 0.5)]

    def materials(self, first: Candidate) -> list[Candidate]:
        """`first`, and then the surfaces that the rest of the picture has, the best first."""
        found: list[Candidate] = []
        # A band or a whole frame holds other materials, which can also be had alone.
        taken = first.mask & (first.axes == Axes.XYT)
        by_size = sorted(range(len(self._groups)), key=lambda number: -self._groups[number].sum())
        while len(found) + 1 < MOST_MATERIALS:
            best = None
            for number in by_size:
                group = self._groups[number]
                if best and -np.log(group.mean()) + LEAST_FAULTS > _as_material(best):
                    break
                surface = self._surface(number) if taken[group].mean() < MOST_SHARED else None
                if surface and taken[surface.mask].mean() < MOST_SHARED and surface.mask.mean() > LEAST_SHARE:
                    best = min(best or surface, surface, key=_as_material)
            if best is None:
                break
            found.append(best)
            taken = taken | best.mask
        return [first, *sorted(found, key=lambda each: each.cost)]

    def under(self, square: tuple[int, int]) -> Candidate:
        """The best surface that holds a square (row, column), or else the smallest group that does."""
        near = [self._surface(number) for number, group in enumerate(self._groups) if group[square]]
        if holding := [surface for surface in near if surface and surface.mask[square]]:
            return min(holding, key=_as_material)
        smallest = min((group for group in self._groups if group[square]), key=np.sum, default=~self.banned)
        return self.candidate(masks.roomy(smallest), Axes.XYT)


def _as_material(surface: Candidate) -> float:
    """A cost by which a still wood is as good as a stream: it counts size and evenness alone."""
    return surface.cost - surface.costs[Reason.MISSED] - float(np.log(surface.mask.mean()))


def shared(first: np.ndarray, second: np.ndarray) -> float:
    """The share of the smaller of two masks that lies in the other."""
    return float((first & second).sum() / min(first.sum(), second.sum()))
