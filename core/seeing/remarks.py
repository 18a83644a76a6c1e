"""The words for a decision: what was chosen, what is wrong with it, and what to try instead."""

import numpy as np

from ..base.axes import Axes
from ..base.message import control, fix, tool
from ..base.report import note, warn
from ..base.subject import Subject
from ..image.areas import spell_box
from ..prepare.plan import Plan
from .decision import Decision, Reason
from .sight import PLAIN

# A result whose flaws cost more than this will disappoint.
POOR = 1.45
# With no motion to go by, a material below this share of a picture is seldom what was meant.
SCENE = 0.2

_FLAWS = {
    Reason.STANDING: "it holds things that stand still, and they will be seen again",
    Reason.MIXED: "it is not one even material",
    Reason.BLURRED: "much of it is out of focus",
    Reason.ALONE: "it has an outline, and does not go on",
}
_DIRECTIONS = {Axes.XT: "sideways", Axes.YT: "up and down"}


def foreseen(decision: Decision) -> str | None:
    """Why the search expects a poor result, if it does."""
    poor = sum(decision.chosen.costs.get(reason, 0) for reason in _FLAWS) > POOR
    return _FLAWS[decision.chosen.worst(*_FLAWS)] if poor else None


def next_best(decision: Decision | None) -> str:
    """A sentence that offers another material, or else another way to use this one."""
    whole = f"play it whole with {fix('axes', 't')}"
    for number, other in enumerate(decision.materials if decision else (), 1):
        if decision and number != (decision.number or 1):
            what = _named(other.candidate.subject)
            return f"Try the next best material ({what}) with {fix('material', str(number))}, or {whole}."
    return f"Choose a larger or evener part with {control('crop', form='X,Y,W,H')}, or {whole}."


def _named(subject: Subject) -> str:
    return {Subject.OTHER: "something else", Subject.WATERFALL: "falling water"}.get(subject, subject)


def remark(plan: Plan, decision: Decision, frames: int, drawn: bool) -> None:
    """For a decision on the plan's window, in which the user may have `drawn` the region."""
    name, chosen, sight = plan.source.name, decision.chosen, decision.sight
    check = f"Check {control('crop')} and {control('trim')}."
    if not sight.moves and sight.detail.max() < 0.2 and np.ptp(sight.look[..., 0]) < PLAIN[0] / 3:
        warn(f"{name} is one flat colour, so the material will be too. {check}")
    elif frames > 1 and not sight.moves:
        warn(f"Almost nothing moves in {name}, so it will look still. {check}")
    if not drawn:
        _say_region(plan, decision)
    if decision.reason and chosen.axes == Axes.T:
        note(
            f"{name} shows one subject, so it is played whole; using {control('axes', 't')}. To tile a "
            f"part of it, point at that with {control('at', form='X,Y')} and give {fix('axes', 'xyt')}."
        )
    elif decision.reason:
        note(
            f"{name} is alike only {_DIRECTIONS[chosen.axes]}, so it tiles as a band; using "
            f"{control('axes', chosen.axes)}. {control('axes')} overrides it."
        )
    if frames == 1 and decision.number == 1 and decision.materials[0].share < SCENE:
        warn(
            f"{name} shows a scene, not one material. Give {control('crop', form='X,Y,W,H')}, or try "
            f"{tool('animate')}."
        )


def _say_region(plan: Plan, decision: Decision) -> None:
    region, chosen, count = decision.region, decision.chosen, len(decision.materials)
    share = chosen.mask.mean() * np.prod(plan.window.box[2:]) / (plan.source.width * plan.source.height)
    what = "" if chosen.subject == Subject.OTHER else f" ({_named(chosen.subject)})"
    which = f"material {decision.number} of {count}" if decision.number and count > 1 else "one material"
    where = (
        "the whole frame"
        if share == 1
        else f"{share:.0%} of the frame, within {spell_box(region.window.box)}"
    )
    note(
        f"Using {which}{what}: {where}. Choose another with {control('material', form='N')}, "
        f"{control('at', form='X,Y')} or {control('crop', form='X,Y,W,H')}."
    )
    if region.slant:
        quad = ",".join(f"{number:g}" for number in region.window.corners.ravel())
        flags = f"{control('quad')} {quad}" + f" {control('upright', True)}" * region.slant.upright
        note(
            f"{plan.source.name} {region.slant.cause}; using {flags}. Give {control('crop')} to keep it "
            "as it was filmed."
        )
