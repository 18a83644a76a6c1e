"""Look at a clip, and mend the faults that editing and selling it have left. Each gets a note."""

from ..base.message import control, fix
from ..base.report import note, warn
from ..image.areas import Box, spell_box
from .bands import find_bands, without_bands
from .borders import picture_box
from .fades import unfaded_span
from .geometry import Window
from .matte import find_packing, unpacked
from .plan import Plan
from .proxy import Proxy, read_proxy, spread
from .reversal import forward_span
from .screen import find_screen, keyed
from .settings import PrepareSettings
from .shots import find_shots, longest_shot
from .speed import one_speed_span
from .watermark import without_watermarks
from .wings import between_wings

# A matte or a screen is sought in this many frames.
SAMPLES = 8
# A note names the cuts between this many shots, so that it stays short.
CUTS_NAMED = 9


def mended(plan: Plan, settings: PrepareSettings, unasked: bool) -> tuple[Proxy, Box]:
    """Change `plan` so that it has none of the faults. Gives its proxy, and the box that holds its picture.

    `unasked` says whether a fault that the settings leave open is mended.
    """

    def wanted(wish: bool | None) -> bool:
        return unasked if wish is None else wish

    seen, content = _look(plan), None
    if wanted(settings.unpack_matte) and (content := _unpack(plan, seen, bool(settings.unpack_matte))):
        seen = _look(plan)
    if wanted(settings.key_screen) and _key(plan, seen, bool(settings.key_screen)):
        seen = _look(plan)
    if wanted(settings.cut_fades):
        seen = _cut(plan, seen, unfaded_span(seen.grey, seen.fps), "fades in or out", "cut_fades")
    if wanted(settings.cut_reversal):
        seen = _cut(plan, seen, forward_span(seen.thumbnails), "repeats itself backwards", "cut_reversal")
    if wanted(settings.remove_watermark):
        plan.source = without_watermarks(plan.source, seen.grey, plan.start)
    if wanted(settings.longest_shot):
        seen = _keep_longest(plan, seen)
    if wanted(settings.remove_bands) and _remove_bands(plan, seen):
        seen = _look(plan)
    # Shots that are kept on purpose each have a speed of their own.
    if wanted(settings.one_speed) and (settings.one_speed or settings.longest_shot is not False):
        seen = _cut(plan, seen, one_speed_span(seen.thumbnails, seen.fps), "changes speed", "one_speed")
    drawn = settings.crop or settings.quad
    if wanted(settings.cut_wings) and not (content or drawn):
        content = _cut_wings(seen)
    if content and not drawn:
        plan.window = Window.of_box(content)
    return seen, picture_box(list(seen.lines.values()), seen.size, content)


def narrowed(plan: Plan, seen: Proxy, span: tuple[int, int]) -> Proxy:
    """Keep only these frames of the plan, and give their proxy."""
    plan.start, plan.stop = plan.start + span[0], plan.start + span[1]
    return seen.trim(*span)


def _look(plan: Plan) -> Proxy:
    return read_proxy(plan.source.trim(plan.start, plan.stop))


def _off(option: str) -> str:
    return f"Turn this off with {fix(option, False)}."


def _unpack(plan: Plan, seen: Proxy, asked: bool) -> Box | None:
    """Gives the half that holds the colour."""
    source = plan.source
    packing = None if source.alpha else find_packing(seen.colour[spread(len(seen), SAMPLES)], asked)
    if not packing:
        if asked:
            warn(f"{source.name}: found no matte beside or below its picture, so the frames are kept whole.")
        return None
    plan.source = unpacked(source, packing)
    note(f"The {packing.place} half is a matte; using it as the other half's alpha. {_off('unpack_matte')}")
    return packing.box(source.width, source.height)


def _key(plan: Plan, seen: Proxy, asked: bool) -> bool:
    source = plan.source
    screen = None if source.alpha else find_screen(seen.colour[spread(len(seen), SAMPLES)], asked)
    if screen:
        plan.source = keyed(source, screen)
        note(f"The background is a {screen.name} screen; made it transparent. {_off('key_screen')}")
    elif asked:
        warn(f"{source.name}: found no green or blue screen, so nothing is made transparent.")
    return bool(screen)


def _cut(plan: Plan, seen: Proxy, span: tuple[int, int], fault: str, option: str) -> Proxy:
    if span == (0, len(seen)):
        return seen
    seen = narrowed(plan, seen, span)
    note(f"The clip {fault}; using frames {plan.spelt}. Keep all with {fix(option, False)}.")
    return seen


def _keep_longest(plan: Plan, seen: Proxy) -> Proxy:
    if len(shots := find_shots(seen)) == 1:
        return seen
    cuts = ", ".join(str((plan.start + start) * plan.stride) for start, _ in shots[1:CUTS_NAMED]) + (
        " and more" * (len(shots) > CUTS_NAMED)
    )
    seen = narrowed(plan, seen, longest_shot(seen, shots))
    note(
        f"The scene cuts at frame {cuts}; using the longest shot, frames {plan.spelt}. Choose another with "
        f"{control('trim', form='A:B')}, or keep all with {fix('longest_shot', False)}."
    )
    return seen


def _remove_bands(plan: Plan, seen: Proxy) -> bool:
    if bands := find_bands(seen.thumbnails, seen.fps):
        plan.source = without_bands(plan.source, bands, plan.start)
        note(
            f"Dark bands roll through the picture {bands.rate:.2g} times a second; took them out. "
            f"{_off('remove_bands')}"
        )
    return bool(bands)


def _cut_wings(seen: Proxy) -> Box | None:
    if box := between_wings(list(seen.lines.values()), seen.size):
        note(f"The picture lies between blurred copies; using only {spell_box(box)}. {_off('cut_wings')}")
    return box
