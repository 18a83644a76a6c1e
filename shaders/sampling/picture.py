"""The picture of the decks that are playing: its colour, alpha, slope and channels."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial

from ...core.texture.channels import CHANNELS
from ..graph.builder import Graph, Operand, Outputs, Value, after
from .blend import restoring_mix
from .cells import Cover
from .decks import Deck, Playing, chosen_part, incoming_share
from .tiling import Shown, plane_means


@dataclass(frozen=True)
class Drawn:
    """A picture at the shading point."""

    colour: Value
    """On the sRGB curve."""
    alpha: Operand
    slope: Value
    """How much lighter it gets for each texel to the right, and downwards."""
    channels: Outputs = field(default_factory=dict)
    """Not yet clamped."""

    def channel(self, name: str) -> Operand:
        return self.channels.get(name, CHANNELS[name].absent)


def picture(graph: Graph, playing: Playing, texel: Value, alpha: bool) -> Drawn:
    """The twin of the painter of a tiled or a timed texture. Without `alpha`, it is taken to be opaque."""
    atlas, chance = playing.tiling.atlas, _chance_at(graph, texel)
    warped = texel + playing.warp if playing.warp else texel
    reads = [warped - deck.carried if deck.carried else warped for deck in playing.decks]
    under = _cover(graph, playing, playing.decks[0], reads[0])
    shown = _deck(graph, playing, playing.decks[0], under, chance, alpha)
    if playing.progress:
        if playing.one_cover:
            places = {name: place for name, place in under.items() if name.endswith("_at")}
            under |= _waiting(graph, shown, places, atlas.label)
        else:
            read = _waiting(graph, shown, {"texel": reads[1]}, atlas.label)["texel"]
            under = _cover(graph, playing, playing.decks[1], read)
        second = _deck(graph, playing, playing.decks[1], under, chance, alpha)
        shown = _changed_over(graph, playing, shown, second, texel, chance)
    planes = (three[plane] for three in shown.planes.values() for plane in range(3))
    channels = dict(zip(atlas.channels.names if atlas.channels else (), planes, strict=False))
    return Drawn(shown.colour, shown.alpha, atlas.slope(graph, shown.spot, chance), channels)


def _chance_at(graph: Graph, texel: Value) -> Value:
    """A random colour, which differs from sample to sample."""

    def build(inner: Graph, texel: Value) -> Outputs:
        return {"chance": inner.builtin("random_color", vector=texel)}

    return graph.call("Chance", build, texel=texel)["chance"]


def _cover(graph: Graph, playing: Playing, deck: Deck, texel: Value) -> Outputs:
    tiling = playing.tiling

    def build(inner: Graph, texel: Value, time: Value, turn: Value, seed: Value, **given: Value) -> Outputs:
        seed, corner = playing.placed(inner, time, turn, seed)
        part = given.get("part", deck.part)
        return tiling.cover(inner, texel, time, seed, part, given.get("shift"), corner).sockets()

    return graph.call(f"Cover{tiling.label}", build, texel=texel, **playing.inputs(deck))


def _deck(graph: Graph, playing: Playing, deck: Deck, cover: Outputs, chance: Value, alpha: bool) -> Shown:
    tiling, listed = playing.tiling, playing.listed

    def build(inner: Graph, time: Value, chance: Value, **given: Value) -> Outputs:
        moment = partial(listed.moment, tiling.atlas, given) if listed else None
        part, drifts = given.get("part", deck.part), [given[name] for name in deck.drifts]
        return tiling.play(inner, Cover.of(given), time, chance, alpha, part, drifts, moment).sockets()

    name = "Closing Deck" if playing.decks[0].drifts and not deck.drifts else "Deck"
    inputs = cover | (listed.inputs if listed else {}) | deck.drifts | chosen_part(deck)
    return Shown.of(graph.call(f"{name}{tiling.label}", build, time=deck.time, chance=chance, **inputs))


def _waiting(graph: Graph, first: Shown, places: Outputs, label: str) -> Outputs:
    """The second deck's places, which wait for the first, or Cycles' stack would have to hold both."""

    def build(inner: Graph, color: Value, **given: Value) -> Outputs:
        return {name: after(place, color) for name, place in given.items()}

    return graph.call(f"Wait{label}", build, color=first.colour, **places)


def _changed_over(
    graph: Graph, playing: Playing, first: Shown, second: Shown, texel: Value, chance: Value
) -> Shown:
    """One deck giving way to the other, each point after its own delay."""
    tiling, fade = playing.tiling, playing.fade

    def build(
        inner: Graph, texel: Value, chance: Value, progress: Value, mean: Value, **decks: Value
    ) -> Outputs:
        def both(name: str) -> tuple[Value, Value]:
            return decks[f"first_{name}"], decks[f"second_{name}"]

        idles = not playing.decks[0].carried
        share = incoming_share(inner, fade, texel, progress) if idles else progress
        found = restoring_mix(fade.gain, fade.bend, idles)(inner, *both("color"), share, mean)
        # The later digits of a random number serve as another. With no progress, the pick is a constant.
        pick = share.op("GREATER_THAN", (chance[2] * 64).op("FRACTION")) * progress.op("GREATER_THAN", 0)
        found["spot"] = inner.mix(*both("spot"), pick)
        if "first_alpha" in decks:
            found["alpha"] = inner.mix(*both("alpha"), share)
        for name, means in plane_means(tiling.atlas).items():
            found[name] = restoring_mix(fade.gain, idles=idles)(inner, *both(name), share, means)["color"]
        return found

    decks = {
        f"{which}_{name}": value
        for which, shown in (("first", first), ("second", second))
        for name, value in shown.sockets().items()
    }
    assert playing.progress
    early, late = (tiling.tone(graph, deck.part)[0] for deck in playing.decks)
    inputs = {
        "texel": texel,
        "chance": chance,
        "progress": playing.progress,
        "mean": graph.mix(early, late, 0.5),
    }
    return Shown.of(graph.call(f"Change Over{tiling.label}", build, **inputs, **decks))
