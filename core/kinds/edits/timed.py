"""A texture that follows a timeline: random jumps in one loop (thesis 3.4.2), or states (4.3.3)."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import DynatileError
from ...image.blend import blend
from ...image.colour import white
from ...media import write_raw
from ...texture.record import Damage, whole
from ...texture.stored_image import stored_image
from ...texture.texture import Painter, Size, SynthesisSettings
from ...tiling import noise as noises
from ...tiling.drawing import draw_tiling
from .stack import StackTexture
from .timeline import CLOCK, FULL, LENGTH, PLACES, SEED_STEP, SIDE, keyed

# Each pixel changes over in this share of the whole change-over, at a time that the noise sets.
FEATHER = 0.5


@dataclass(kw_only=True, eq=False)
class TimedTexture(StackTexture):
    timeline: np.ndarray
    noise: np.ndarray
    ends: dict[int, int]
    """The length of each part that plays once."""
    jumps: list[list[int]]
    """[from, to] in frames of the loop; empty for states."""

    @property
    def loops(self) -> bool:
        return False

    @property
    def noise_image(self) -> np.ndarray:
        return self.noise

    @property
    def gain(self) -> float:
        """The contrast restored in a change-over. What stands still is the same on both sides."""
        return float(np.mean([tiling.gain * (1 - tiling.still) for tiling in self.tilings]))

    def state(self, settings: SynthesisSettings) -> float:
        """The value of the State socket that the settings ask for; -1 to follow the timeline."""
        if settings.state is None:
            return -1.0
        numbers = {name.casefold(): float(number) for number, name in enumerate(self.names)}
        try:
            number = (
                numbers[settings.state.casefold()]
                if settings.state.casefold() in numbers
                else float(settings.state)
            )
            if 0 <= number <= len(numbers):
                return number
        except ValueError:
            pass
        raise DynatileError(
            f"{self.name} has no state {settings.state!r}. Choose one of {', '.join(self.names)}."
        )

    def sockets(self, size: Size, settings: SynthesisSettings) -> dict[str, Any]:
        return super().sockets(size, settings) | ({} if self.jumps else {"State": self.state(settings)})

    def painter(self, size: Size, settings: SynthesisSettings) -> Painter:
        delay = noises.noise_at(self.noise, size, self.unit)[..., 0] * np.float32((1 - FEATHER) / FEATHER)
        state = -1 if self.jumps else self.state(settings)
        held = (
            keyed(len(self.tilings), self.ends)[int(state % len(self.tilings) * SIDE)] if state >= 0 else None
        )

        def deck(place: int, time: int) -> np.ndarray:
            part, frame = divmod(place, PLACES)
            frame = time if frame == CLOCK else frame
            return draw_tiling(self.tilings[part], self.atlas, frame, size, settings.seed, self.shift)

        def paint(time: int) -> np.ndarray:
            entry = (
                self.timeline[(time + settings.seed % LENGTH * SEED_STEP) % LENGTH] if held is None else held
            )
            outgoing, incoming, progress = entry.tolist()
            if progress in (0, FULL):
                return deck(incoming if progress else outgoing, time)
            first, second = deck(outgoing, time), deck(incoming, time)
            weight = np.clip(np.float32(progress / FULL / FEATHER) - delay, 0, 1)
            means = [self.tilings[place // PLACES].mean for place in (outgoing, incoming)]
            mean = np.array([*np.mean(means, 0), 1.0][: first.shape[2]]) * white(second.dtype)
            return np.maximum(blend(first, second, weight, self.gain, np.full_like(second, mean)), 0)

        return paint

    def write(self, folder: Path) -> dict[str, Any]:
        write_raw(folder / "timeline.png", self.timeline.reshape(SIDE, SIDE, 3))
        write_raw(folder / noises.FILE, self.noise)
        ends = [self.ends.get(part) for part in range(len(self.tilings))]
        return super().write(folder) | {"timeline": "timeline.png", "ends": ends, "jumps": self.jumps}

    @classmethod
    def read(cls, folder: Path, record: dict[str, Any], **shared: Any) -> "TimedTexture":
        stack = cls.read_stack(folder, record)
        timeline = stored_image(folder, record["timeline"], (SIDE, SIDE), planes=3).reshape(LENGTH, 3)
        if timeline.dtype != np.uint16 or timeline[:, :2].max() >= PLACES * len(stack["tilings"]):
            raise Damage("the timeline names a part that is not there")
        return cls(
            timeline=timeline,
            noise=noises.read_noise(folder),
            ends={
                part: whole(end, "an end", 1, CLOCK)
                for part, end in enumerate(record["ends"])
                if end is not None
            },
            jumps=[[whole(frame, "a jump") for frame in jump] for jump in record["jumps"]],
            **stack,
            **shared,
        )

    def describe(self) -> dict[str, Any]:
        return super().describe() | ({"jumps": self.jumps} if self.jumps else {"states": self.names})
