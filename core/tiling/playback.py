"""Playback: how a stored loop is shown for any length of time with no period, or with one that is asked for.

The material has two decks, each a whole tiling. One plays for a turn, and then the other takes over, a patch
of surface at a time. All that is here depends on the time alone. So any frame renders by itself, and Cycles
works it out once for each frame and drops the idle deck. Its twin is `shaders.sampling.playback`.
"""

import math
from dataclasses import asdict, dataclass
from typing import Any

from ..base.limits import MOST_FRAMES
from ..texture.record import real

# Turns differ by their number modulo this prime, which keeps the sums within the whole numbers of a float.
TURNS = 251
# A turn's place in the loop is this quadratic of its number, taken twice. Taken once, its steps would
# nearly repeat after some number of turns.
LEAP = (80, 194)
# How far each turn moves the Seed. It is prime to the side of any arrangement.
SEED_LEAP = 1009
# How far each turn moves the lattice, in cells, so that seams do not stay in one place: the golden section.
LATTICE_LEAP = 0.382
# For each layer of cells: whether it first gains or loses time, and how often beside the others.
DRIFTS = ((1, 1.0), (-1, 0.91), (-1, 1.17), (1, 1.08))
# A steady swing would come back in step with the loop after some turns. So its phase wanders by this many
# radians, at this share of its rate.
WANDER = (1.7, 0.142)
# LEAP, DRIFTS and WANDER came from a search, with no footage, for the values that bring a layer's time least
# often back into step over 3 to 14 loops.

# Times are rounded to this fraction of a frame, so that a whole number of frames is exactly that.
STEPS = 256
# Stands for a turn that never ends. It is far beyond `MOST_FRAMES`.
FOREVER = 1e9


@dataclass(frozen=True)
class Deck:
    """What one deck shows."""

    time: float
    """In frames of the stored loop."""
    turn: int
    """Which arrangement: 0 is the stored one."""


@dataclass(frozen=True)
class Showing:
    """What the material shows at one time."""

    outgoing: Deck
    incoming: Deck
    progress: float
    """How far the incoming deck has taken over, from 0 to 1."""
    drifts: tuple[float, ...]
    """How many frames ahead each layer runs."""


@dataclass(frozen=True)
class Playback:
    """Times are in frames. With the defaults, the stored loop simply repeats."""

    change: float = 24.0
    """How long a change-over takes."""
    feather: float = 0.5
    """The share of that in which one point changes. Noise sets when it starts."""
    turn: float = 0.0
    """The time from one change-over to the next; 0 if there is none but that which closes a Loop."""
    rearranges: bool = False
    """Whether each turn has a new arrangement. If not, it has the same one at another time of the loop."""
    drift: float = 0.0
    """Layers of cells run up to twice this early or late, slowly gaining and losing on one another."""
    drift_period: float = 1.0

    @property
    def sharp(self) -> bool:
        """Whether points change so quickly that the edge between the two decks would show in fine noise."""
        return self.feather < 0.3

    def at(self, time: float, loop: float, frames: int, travels: bool) -> Showing:
        """What is shown at `time`, of `frames` stored ones, if it is to close after `loop` frames (0:
        never)."""
        turn, count = self.turn or FOREVER, FOREVER
        if loop:
            time %= loop
            count = max(1, math.floor(loop / turn + 0.5))
            turn = loop / count
        if is_plain(loop, frames, travels):
            return Showing(Deck(time, 0), Deck(time, 0), 0.0, (0.0,) * len(DRIFTS))
        number = math.floor(time / turn) if self.turn else 0
        change = min(self.change, turn / 2)
        progress = max(0.0, (time - (number + 1) * turn) / change + 1)
        last = number + 1 >= count
        drifts = tuple(
            0.0 if loop else sign * self.drift * (1 - _swing(math.tau * rate * time / self.drift_period))
            for sign, rate in DRIFTS
        )
        incoming = self._deck(time - loop, 0, frames) if last else self._deck(time, number + 1, frames)
        return Showing(self._deck(time, number, frames), incoming, progress, drifts)

    def _deck(self, time: float, number: int, frames: int) -> Deck:
        number %= TURNS
        if self.rearranges:
            return Deck(time, number)
        place = number
        for _ in range(2):
            place = place * (place * LEAP[0] + LEAP[1]) % TURNS
        return Deck(time + (place * frames) // TURNS, 0)

    def record(self) -> dict[str, Any]:
        """The entry for texture.json."""
        return asdict(self)

    @classmethod
    def read(cls, record: dict[str, Any]) -> "Playback":
        """Undo `record`."""
        lows = {"change": 0.5, "turn": 0, "drift": 0, "drift_period": 1}
        times = {name: real(record[name], name, low, MOST_FRAMES) for name, low in lows.items()}
        feather = real(record["feather"], "feather", 0.01, 1)
        return cls(feather=feather, rearranges=bool(record["rearranges"]), **times)


def _swing(angle: float) -> float:
    return math.cos(angle + WANDER[0] * math.sin(WANDER[1] * angle))


def loop_frames(seconds: float | None, fps: float) -> float:
    """The Loop socket's value, in frames."""
    return math.floor((seconds or 0) * fps * STEPS + 0.5) / STEPS


def is_plain(loop: float, frames: int, travels: bool) -> bool:
    """Whether the stored loop closes a Loop of this length by itself."""
    return bool(loop >= 1 and not travels and abs((loop + frames / 2) % frames - frames / 2) < 0.5)
