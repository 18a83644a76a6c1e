"""The nodes of a `ToroidTexture`: two decks, the change-over between them, and the variation."""

from __future__ import annotations

from dataclasses import dataclass

from ...core.kinds.tiled.texture import ToroidTexture
from ...core.texture.texture import Texture
from ...core.tiling import noise as noises
from ...core.tiling import variation as variations
from ...core.tiling.playback import SEED_LEAP
from ..graph.builder import Graph, Operand, Outputs, Value, after
from ..graph.terms import Image
from ..sampling.atlas import AtlasNodes
from ..sampling.clock import frames_around, rounded
from ..sampling.colour import to_linear
from ..sampling.inputs import Inputs, add_loop, add_time_shift, add_variation
from ..sampling.playback import DECKS, listed_moment, playlist_image, showing
from ..sampling.slope import world_slope
from ..sampling.tables import Tables
from ..sampling.tiling import Cover, Shown, TilingNodes, chance_at, restoring_mix


@dataclass(frozen=True)
class Controls:
    """The sockets and the noise that all the tiled parts of a group share. A socket that it lacks is None."""

    seed: Value
    speed: Value
    shift: Value | None
    loop: Value | None
    variation: Value | None
    noise: Image | None


@dataclass(frozen=True)
class Fade:
    """How one deck gives way to another: `core.tiling.playback.Playback` and `core.image.blend` explain
    it."""

    noise: Image | None
    unit: int
    feather: float
    gain: float
    bend: tuple[float, ...] = ()


@dataclass(frozen=True)
class Drawn:
    """A picture at the shading point."""

    colour: Value
    """On the sRGB curve."""
    alpha: Operand
    slope: Value
    """How much lighter it gets for each texel to the right, and downwards."""

    @classmethod
    def of(cls, graph: Graph, atlas: AtlasNodes, shown: Shown, chance: Value) -> Drawn:
        return cls(shown.colour, shown.alpha, atlas.slope(graph, shown.spot, chance))


def build(graph: Graph, texture: ToroidTexture, inputs: Inputs) -> dict[str, Operand]:
    atlas = AtlasNodes(texture.atlas, texture.name, texture.fps)
    time = atlas.time(graph, inputs.speed, inputs.time_offset)
    shift = add_time_shift(graph, texture, atlas.layout.sequence, texture.shift)
    loop, variation = add_loop(graph, texture), texture.variation and add_variation(graph)
    noise = Image(f"{texture.name} noise", texture.noise_image) if loop or variation else None
    controls = Controls(inputs.seed, inputs.speed, shift, loop, variation or None, noise)
    return outputs(graph, texture, inputs, draw(graph, texture, atlas, inputs.texel, time, controls))


def outputs(graph: Graph, texture: Texture, inputs: Inputs, drawn: Drawn) -> dict[str, Operand]:
    """The outputs of a group that shows this picture."""
    slope = world_slope(graph, texture, inputs, drawn.slope)
    return {"Color": to_linear(graph, drawn.colour), "Alpha": drawn.alpha, "Slope": slope}


def read_noise(graph: Graph, image: Image | None, texel: Value, texels: float) -> tuple[Value, Value]:
    """The twin of `core.tiling.noise.noise_at`, for noise that wraps after `texels`: three patterns as a
    colour, and the fourth."""
    assert image
    return graph.lookup(image, texel * (1 / texels, -1 / texels))


def draw(
    graph: Graph,
    texture: ToroidTexture,
    atlas: AtlasNodes,
    texel: Value,
    time: Value,
    controls: Controls,
    tables: Tables | None = None,
) -> Drawn:
    """The twin of `ToroidTexture.painter`. The atlas's label tells several apart."""
    label, playback, shift = atlas.label, texture.played, controls.shift
    tiling = TilingNodes(texture.tiling, atlas, texture.name, label, tables)
    listed = texture.playlist and playlist_image(texture.playlist, f"{texture.name} playlist{label}")
    chance = chance_at(graph, texel)

    def covered(inner: Graph, texel: Value, time: Value, turn: Value, seed: Value, **given: Value) -> Outputs:
        corner = turn * texture.lattice_leap
        if any(texture.travel):
            corner = corner - _travelled(inner, time / atlas.sampling.stride, texture.travel, atlas, label)
        seed = turn.mad(SEED_LEAP, seed)
        return tiling.cover(inner, texel, time, seed, tiling.number, given.get("shift"), corner).sockets()

    def cover(texel: Value, time: Value, turn: Operand) -> Outputs:
        inputs = {"texel": texel, "time": time, "turn": turn, "seed": controls.seed}
        return graph.call(f"Cover{label}", covered, **inputs, **({"shift": shift} if shift else {}))

    def deck(inner: Graph, time: Value, chance: Value, **given: Value) -> Outputs:
        moment = None
        if texture.playlist:
            moment = listed_moment(
                texture.playlist, listed, atlas, given["seed"], given["loop"], given["plain"]
            )
        drifts = [value for name, value in given.items() if name.startswith("drift")]
        return tiling.play(
            inner, Cover.of(given), time, chance, texture.alpha, tiling.number, drifts, moment
        ).sockets()

    if not (controls.loop and texture.has_loop_control):
        only = graph.call(f"Deck{label}", deck, time=time, chance=chance, **cover(texel, time, 0.0))
        return _varied(graph, texture, Drawn.of(graph, atlas, Shown.of(only), chance), texel, controls, label)

    def playing(inner: Graph, time: Value, seconds: Value, speed: Value) -> Outputs:
        loop = rounded(seconds * abs(speed) * texture.fps)
        return showing(inner, playback, texture.frames, any(texture.travel), time, loop) | {"loop": loop}

    now = graph.call(f"Playback{label}", playing, time=time, seconds=controls.loop, speed=controls.speed)
    (early, early_turn), (late, late_turn) = ((now[f"{name}_time"], now[f"{name}_turn"]) for name in DECKS)
    drifts = {name: value for name, value in now.items() if name.startswith("drift")}
    order = {"seed": controls.seed, "loop": now["loop"], "plain": now["plain"]} if texture.playlist else {}
    under = cover(texel, early, early_turn)
    first = Shown.of(graph.call(f"Deck{label}", deck, time=early, chance=chance, **under, **order, **drifts))
    if playback.rearranges or any(texture.travel) or not texture.tiling.seams.held:
        under = cover(_waiting(graph, first, {"texel": texel}, label)["texel"], late, late_turn)
    else:
        under = under | _waiting(graph, first, {k: v for k, v in under.items() if k.endswith("_at")}, label)
    # With no turns it only closes a Loop, in which nothing drifts.
    name, drifts = ("Closing Deck", {}) if drifts and not playback.turn else ("Deck", drifts)
    second = Shown.of(
        graph.call(f"{name}{label}", deck, time=late, chance=chance, **under, **order, **drifts)
    )
    fade = Fade(controls.noise, texture.unit, playback.feather, texture.change_gain, texture.tiling.bend)
    both = change_over(graph, first, second, texel, chance, now["progress"], texture.tiling.mean, fade, label)
    return _varied(graph, texture, Drawn.of(graph, atlas, both, chance), texel, controls, label)


def _waiting(graph: Graph, first: Shown, places: Outputs, label: str) -> Outputs:
    """The second deck's places, which wait for the first, or Cycles' stack would have to hold both."""

    def build(inner: Graph, color: Value, **given: Value) -> Outputs:
        return {name: after(place, color) for name, place in given.items()}

    return graph.call(f"Wait{label}", build, color=first.colour, **places)


def incoming_share(graph: Graph, fade: Fade, texel: Value, progress: Value) -> Value:
    """How far a point has changed over. Not yet clamped."""
    delay = read_noise(graph, fade.noise, texel, noises.WIDTHS * fade.unit)[0][0]
    # With no progress this is a constant, and Cycles drops the second deck.
    begun = progress.op("GREATER_THAN", 0)
    return delay.mad((fade.feather - 1) / fade.feather, progress / fade.feather) * begun


def change_over(
    graph: Graph,
    first: Shown,
    second: Shown,
    texel: Value,
    chance: Value,
    progress: Value,
    mean: Operand,
    fade: Fade,
    label: str = "",
) -> Shown:
    """One deck giving way to the other, each point after its own delay."""

    def build(
        inner: Graph, texel: Value, chance: Value, progress: Value, mean: Value, **decks: Value
    ) -> Outputs:
        share = incoming_share(inner, fade, texel, progress)
        mixed = restoring_mix(fade.gain, fade.bend)(
            inner, decks["first_color"], decks["second_color"], share, mean
        )
        # The later digits of a random number serve as another. With no progress, the pick is a constant.
        pick = share.op("GREATER_THAN", (chance[2] * 64).op("FRACTION")) * progress.op("GREATER_THAN", 0)
        shares = {name: by for name, by in (("spot", pick), ("alpha", share)) if f"first_{name}" in decks}
        return mixed | {
            name: inner.mix(decks[f"first_{name}"], decks[f"second_{name}"], by)
            for name, by in shares.items()
        }

    decks = {
        f"{which}_{name}": value
        for which, drawn in (("first", first), ("second", second))
        for name, value in drawn.sockets().items()
    }
    return Shown.of(
        graph.call(
            f"Change Over{label}", build, texel=texel, chance=chance, progress=progress, mean=mean, **decks
        )
    )


def _varied(
    graph: Graph, texture: ToroidTexture, drawn: Drawn, texel: Value, controls: Controls, label: str
) -> Drawn:
    """The twin of `core.tiling.variation`."""
    variation = texture.variation
    if not (variation and controls.variation):
        return drawn

    def build(inner: Graph, color: Value, texel: Value, amount: Value) -> Outputs:
        field = read_noise(inner, controls.noise, texel, variations.WIDTHS * texture.unit)[0]
        if variation.contrast:
            swing = amount * variation.contrast
            color = inner.mix(texture.tiling.mean, color, field[2].mad(2 * swing, 1 - swing), clamp=False)
        light = amount * variation.light
        return {"color": color * inner.add_scaled(1 - light, field[1], 2 * light)}

    found = graph.call(f"Variation{label}", build, color=drawn.colour, texel=texel, amount=controls.variation)
    return Drawn(found["color"], drawn.alpha, drawn.slope)


def _travelled(graph: Graph, time: Value, travel: tuple[int, int], atlas: AtlasNodes, label: str) -> Value:
    """How far the lattice has moved: the twin of `core.tiling.travel.offset`, gliding between pages."""
    span = atlas.layout.span

    def offset(frame: Value) -> Value:
        turns = frame // span
        within = turns.mad(-span, frame).mad((travel[0] / span, travel[1] / span), (0.5 + 0.25 / span,) * 2)
        return turns.mad(travel, within.floor())

    def nodes(inner: Graph, time: Value) -> Outputs:
        even, odd, share = frames_around(time)
        first = offset(even)
        return {"offset": (offset(odd) - first).mad(share, first)}

    return graph.call(f"Travel{label}", nodes, time=time)["offset"]
