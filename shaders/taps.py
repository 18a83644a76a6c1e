"""A tiled surface as a list of weighted places in its atlas, which serves for every bank.

Joining layers, frames and decks is linear, and so is lighting. So the seams are worked out once, and a bank
then costs one lookup and one sum for each tap. Cycles drops the taps that weigh nothing all over a frame.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from ..core.kinds.tiled.texture import ToroidTexture
from ..core.tiling.playback import SEED_LEAP
from .atlas import AtlasNodes
from .clock import rounded
from .graph import Graph, Operand, Outputs, Value
from .kinds.tiled import Controls, Fade, incoming_share
from .playback import DECKS, showing
from .tiling import TilingNodes


@dataclass(frozen=True)
class Taps:
    """A bank's picture is its mean, plus each tap's weight times what it reads less that mean."""

    places: list[Value]
    weights: list[Value]
    total: Value
    """The sum of the weights. It is over 1 where contrast is restored."""
    cell: Value | None = None
    """Their column and row, if all are of one layer."""

    @classmethod
    def joined(cls, parts: Sequence["Taps"]) -> "Taps":
        places, weights = (
            [p for part in parts for p in part.places],
            [w for part in parts for w in part.weights],
        )
        return cls(places, weights, sum((part.total for part in parts[1:]), parts[0].total))

    def sockets(self, prefix: str = "") -> Outputs:
        """As the inputs or outputs of a group."""
        found = {f"{prefix}tap_{n}": place for n, place in enumerate(self.places)}
        found |= {f"{prefix}tap_{n}_weight": weight for n, weight in enumerate(self.weights)}
        return found | {f"{prefix}taps": self.total} | ({f"{prefix}cell": self.cell} if self.cell else {})

    @classmethod
    def of(cls, sockets: Outputs, prefix: str = "") -> "Taps":
        """Undo `sockets`."""
        names = [name for n in range(len(sockets)) if (name := f"{prefix}tap_{n}") in sockets]
        places, weights = [sockets[name] for name in names], [sockets[f"{name}_weight"] for name in names]
        return cls(places, weights, sockets[f"{prefix}taps"], sockets.get(f"{prefix}cell"))


def read_bank(
    graph: Graph, atlas: AtlasNodes, taps: Taps, step: Operand, start: Operand
) -> tuple[Value, Value]:
    """`start` plus the weighted taps of the bank that lies `step` from bank 0; and their weighted alpha."""

    def build(inner: Graph, step: Value, color: Value, **given: Value) -> Outputs:
        own, alpha = Taps.of(given), inner.combine()[0]
        for place, weight in zip(own.places, own.weights, strict=True):
            found, opacity = inner.lookup(atlas.image, place + step)
            color, alpha = inner.add_scaled(color, weight, found), opacity * weight + alpha
        return {"color": color, "alpha": alpha}

    inputs = Taps(taps.places, taps.weights, taps.total).sockets()
    found = graph.call(f"Read {len(taps.places)} Taps{atlas.label}", build, step=step, color=start, **inputs)
    return found["color"], found["alpha"]


def fading(graph: Graph, share: Value, gain: Operand) -> tuple[Value, Value]:
    """The weights of the two sides of `core.image.blend.blend`."""
    share = graph.mix(0.0, 1.0, share)
    rest = 1 - share
    factor = (share * rest).mad(gain, 1)
    return rest * factor, share * factor


def deck_taps(
    graph: Graph,
    tiling: TilingNodes,
    texel: Value,
    time: Value,
    seed: Value,
    weight: Operand = 1.0,
    part: Operand = 0,
    shift: Value | None = None,
    corner: Operand = (0.0, 0.0),
    drifts: Sequence[Value] = (),
) -> list[Taps]:
    """The taps of each layer of one deck, all times `weight`: the twin of `TilingNodes.draw`."""
    atlas, chosen = tiling.atlas, isinstance(part, Value)

    def build(inner: Graph, texel: Value, time: Value, seed: Value, weight: Value, **given: Value) -> Outputs:
        number: Operand = given.get("part", part)
        cells = tiling.cells(inner, texel, seed, number, given["corner"])
        seams, gain = tiling.weights(inner, cells, time, number), tiling.tone(inner, number)[1]
        if "shift" in given:
            time = time + tiling.shifted(inner, cells, number, given["shift"])
        rows = [weight * side for side in fading(inner, seams.down, gain)] if seams.down else [weight]
        columns = {row: fading(inner, share, gain) for row, share in seams.across.items()}
        found: Outputs = {}
        for layer, ((column, row), at) in enumerate(cells.at.items()):
            total = rows[row] * columns[row][column] if columns else rows[row]
            drift = given.get(f"drift_{column + 2 * row}")
            moment = atlas.moment(inner, time + drift if drift else time)
            places = [at + moment.first, at + moment.second][: atlas.layout.frames]
            weights = [total * (1 - moment.share), total * moment.share] if len(places) > 1 else [total]
            found |= Taps(places, weights, total, cells.cell((column, row))).sockets(f"layer_{layer}_")
        return found

    inputs: dict[str, Operand] = {
        "texel": texel,
        "time": time,
        "seed": seed,
        "weight": weight,
        "corner": corner,
    }
    inputs |= {f"drift_{n}": drift for n, drift in enumerate(drifts)}
    inputs |= ({"shift": shift} if shift else {}) | ({"part": part} if chosen else {})
    found = graph.call(f"Find Taps{atlas.label}", build, **inputs)
    return [Taps.of(found, f"layer_{layer}_") for layer in range(len(tiling.parities))]


def played_taps(
    graph: Graph, texture: ToroidTexture, tiling: TilingNodes, texel: Value, time: Value, controls: Controls
) -> list[Taps]:
    """The taps of both decks: the twin of `ToroidTexture.painter`, for pages that are stored in full."""
    seed, part, shift, playback = controls.seed, tiling.number, controls.shift, texture.played
    if not (controls.loop and texture.has_loop_control):
        return deck_taps(graph, tiling, texel, time, seed, part=part, shift=shift)

    def playing(inner: Graph, time: Value, seconds: Value, speed: Value) -> Outputs:
        return showing(
            inner, playback, texture.frames, False, time, rounded(seconds * abs(speed) * texture.fps)
        )

    now = graph.call(
        f"Playing{tiling.label}", playing, time=time, seconds=controls.loop, speed=controls.speed
    )
    drifts = [value for name, value in now.items() if name.startswith("drift")]
    fade = Fade(controls.noise, texture.unit, playback.feather, texture.change_gain)
    weights = fading(graph, incoming_share(graph, fade, texel, now["progress"]), fade.gain)
    taps = []
    for deck, weight in zip(DECKS, weights, strict=True):
        turn = now[f"{deck}_turn"]
        own, corner = turn.mad(SEED_LEAP, seed), turn * texture.lattice_leap
        taps += deck_taps(graph, tiling, texel, now[f"{deck}_time"], own, weight, part, shift, corner, drifts)
    return taps
