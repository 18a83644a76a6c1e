"""The stages that each command is expected to report, from which one progress bar is made.

The weights are rough percentages of CPU time, with the built-in samples and with 720p footage.
"""

from argparse import Namespace

from ..core.base.gauge import Stage
from ..core.base.kinds import TILED
from ..core.prepare.settings import CORRECTIONS

_LOOKING = [Stage("Looking at the clip", 18, 5)]
_TILING = [
    Stage("Reading the loop", 4, 4),
    Stage("Looping", 10, 10),
    Stage("Cutting seams", 12, 9),
]
_STORING = [Stage("Writing", 8, 3)]
_ANALYSIS = [*_LOOKING, Stage("Trying a region", 12, 7), *_TILING, *_STORING]
_MODEL = [Stage("Finding components", 5, 5), Stage("Projecting", 10, 25)]
_FINDING = [Stage("Finding objects", 15, 10)]
_FILLING = [Stage("Surveying", 3, 12), Stage("Filling", 30), Stage("Joining", 35, 8)]
_SET = [
    Stage("Finding the target", 60),
    Stage("Finding the lights", 30),
    Stage("Opening", 5, 6),
    Stage("Reading", 3),
    Stage("Looping", 50, 6),
    Stage("Factorising", 10),
    Stage("Cutting seams", 3, 2),
    Stage("Writing", 13, 2),
]
_PLANS = {
    "_swatches": [*_LOOKING, Stage("Trying a region", 12, 4)],
    "_bake": [Stage("*", 97, 3)],
    "animate": [Stage("Cutting out the layers", 45, 10), Stage("Looping", 35, 3), *_STORING],
    "capture": [Stage("Surveying", 10), Stage("Rendering", 1500), *_SET],
    # These two print a result, so their bar ends with their last stage.
    "compare": [Stage("Comparing", 1)],
    "info": [Stage("Counting frames", 1)],
    "dbtf": _SET,
    "demo": [*_ANALYSIS * 4, Stage("Rendering", 900, 5)],
    "edit": [Stage("Cutting seams", 10, 10), *_STORING],
    "mix": [Stage("Looping", 10, 10), Stage("Cutting seams", 20, 10), *_STORING],
    "timeline": [Stage("Counting frames", 97, 3)],
    "transfer": [
        Stage("Following the motion", 10, 7),
        Stage("Fitting the motion", 32, 25),
        Stage("Writing", 20, 1),
    ],
}


def stages(args: Namespace) -> list[Stage]:
    """The plan of the command that `args` spell."""

    def given(*names: str) -> bool:
        return any(getattr(args, name, None) not in (None, False, "none") for name in names)

    def writing(name: str, weight: float) -> list[Stage]:
        gif = args.output.suffix.lower() == ".gif"
        return [
            Stage(name, weight, 1),
            *[Stage("Encoding", 30 if name == "Rendering" else 3 * weight, 1)] * gif,
        ]

    if args.command == "analyze":
        removing = _FINDING * given("remove_objects") + _FILLING * given("mask", "remove_objects")
        if args.model in (None, TILED, "tiled"):
            return [*removing, *_ANALYSIS]
        rest = [Stage("Packing", 3, 15)] if args.axes in (None, "t") else _TILING
        return [*removing, *_LOOKING, *_MODEL, *rest, *_STORING]
    if args.command == "inpaint":
        finding = not given("mask")
        return [
            *_FINDING * finding,
            *_FILLING,
            *writing("Writing", 12),
            *[Stage("Writing the mask", 3, 1)] * finding,
        ]
    if args.command == "prepare":
        looks = given(*CORRECTIONS)
        return [*_LOOKING * looks, *writing("Writing", 40)]
    if args.command == "export":
        maps = sum(map(given, ("normal", "height", "roughness", "motion")))
        files = [Stage("Writing", 30, 1), *[Stage("Writing *", 30, 1)] * maps]
        forms = {form: [Stage("Packing", 50, 50)] for form in ("godot", "hlsl")}
        forms |= {
            "flipbook": [Stage("Drawing", 60, 40)],
            "web": [Stage("Packing", 20, 40), Stage("Compressing", 40)],
        }
        return forms.get(args.form, files[:2] if args.form == "sequence" else files)
    if args.command == "states":
        from ..core.kinds.edits.chain import read_chain

        clips = sum(not state.once for state in read_chain(args.states).states)
        return [*(_LOOKING + _TILING[:2]) * clips, *_PLANS["mix"]]
    if args.command == "render":
        return writing("Rendering", 300)
    return _PLANS.get(args.command) or writing("Writing", 40)
