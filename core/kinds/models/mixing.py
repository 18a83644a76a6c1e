"""Synthesis by temporal mixing coefficients (Havlicek, Haindl and Filip 4 and 5): walk a graph of frames."""

from itertools import groupby

import numpy as np

from .eigen import Components

MOST_EQUAL = 3
# A change-over takes up to this long on either side of its junction.
EASE_SECONDS = 0.35
# The walk goes about this long between junctions, at least and at most.
RUN_SECONDS = (0.5, 2.0)
# What a junction costs, beside the logarithm of its squared distance: for leading to frames that were shown
# twice as often as the rest of late, and for each time that it was taken before. And how much is chance.
STALE_COST, WORN_COST, CHANCE = 1.0, 0.25, 0.2
# How many frames "of late" means.
MEMORY = 150


def distances(found: Components) -> np.ndarray:
    """The squared distance between the mixing coefficients of every two frames (3)."""
    mixing = found.states * np.sqrt(found.variances)
    norms = np.square(mixing).sum(1)
    return np.maximum(norms[:, None] + norms - 2 * mixing @ mixing.T, 0)


def merged(distance: np.ndarray, share: float) -> np.ndarray:
    """The frame that stands for each: the first kept one within `share` of the mean distance (4)."""
    threshold = share * distance[np.triu_indices(len(distance), 1)].mean()
    vertex = np.full(len(distance), -1)
    for frame in range(len(distance)):
        if vertex[frame] < 0:
            vertex[(vertex < 0) & (distance[frame] <= threshold)] = frame
            vertex[frame] = frame
    return vertex


def walk_merged(distance: np.ndarray, vertex: np.ndarray, length: int, seed: int) -> np.ndarray:
    """The paper's walk over two or more merged frames: `length` frame numbers, to play in a ring."""
    kept, random = np.unique(vertex), np.random.default_rng(seed)
    edges = {int(i): set(vertex[1:][vertex[:-1] == i].tolist()) for i in kept}
    # The clip's end would trap the walk. Its nearest frame in the first half leads back to all the rest.
    early = kept[: max(1, len(kept) // 2)]
    early = early[early != vertex[-1]] if len(early) > 1 or early[0] != vertex[-1] else kept[1:2]
    if vertex[-1] == kept[-1] or not edges[vertex[-1]] - {vertex[-1]}:
        edges[vertex[-1]].add(int(early[distance[vertex[-1], early].argmin()]))
    path = [int(random.choice(kept))]
    for chance in random.random(length - 1):
        now = path[-1]
        held = path[-MOST_EQUAL:].count(now) == MOST_EQUAL or len(path) == 1
        choices = sorted(edges[now] - {now} if held else edges[now])
        path.append(choices[int(chance * len(choices))])
    if sum(1 for _ in next(groupby(path[::-1]))[1]) == MOST_EQUAL and path[-1] == path[0]:
        path[-1] = int(kept[kept != path[0]][0])
    return np.array(path)


def walk_smoothly(found: Components, fps: float, length: int, seed: int) -> np.ndarray:
    """States [length, component] that follow the clip, and change over where two moments match.

    Frames are joined only where their neighbours match too, so that motion carries on, and what difference is
    left is spread over the frames around. The last state leads into the first.
    """
    states, count, random = found.states, len(found.states), np.random.default_rng(seed)
    ease = int(np.clip(round(EASE_SECONDS * fps), 1, min(count // 8, length // 8)))
    shortest = max(2 * ease, min(round(RUN_SECONDS[0] * fps), count // 4, length // 4))
    longest = max(shortest + 1, round(RUN_SECONDS[1] * fps))
    distance = distances(found)
    step = np.diagonal(distance, 1).mean() + 1e-30
    # apart[i, j] is for leaving before frame ease + i, and going on with frame ease + j.
    inner = count - 2 * ease + 1
    apart = sum(distance[k : k + inner, k : k + inner] for k in range(2 * ease)) / (2 * ease * step)
    places = np.arange(inner)
    cost = np.log(apart + 1) + np.where(np.abs(places[:, None] - places) < shortest, 1e3, 0)
    cost = cost[:, : inner - shortest]
    shown, worn = np.zeros(count), np.zeros_like(cost)
    runs: list[tuple[int, int]] = []
    start, done = int(random.integers(inner - shortest)), 0
    while length - done > 2 * shortest + 1 and (length - done > inner - 1 - start or not runs):
        ends = slice(start + shortest, min(start + longest, inner - 1, start + length - done - shortest) + 1)
        ahead = np.convolve(shown[ease:], np.ones(shortest), "valid")[: cost.shape[1]]
        total = cost[ends] + WORN_COST * worn[ends] + STALE_COST * ahead / (ahead.mean() + 1e-9)
        total -= CHANCE * random.gumbel(size=len(total))[:, None] + CHANCE * random.gumbel(size=len(ahead))
        end, following = np.unravel_index(total.argmin(), total.shape)
        end += ends.start
        runs.append((start, int(end)))
        shown *= np.exp((start - end) / MEMORY)
        shown[ease + start : ease + end] += 1
        worn *= np.exp((start - end) / (10 * MEMORY))
        worn[max(0, end - ease) : end + ease, max(0, following - ease) : following + ease] += 1
        start, done = int(following), done + end - start
    start = min(start, inner - 1 - (length - done))
    runs.append((start, start + length - done))
    table = np.vstack([states[ease + start : ease + end] for start, end in runs])
    time = 0
    for (_, end), (start, stop) in zip([runs[-1], *runs], runs, strict=False):
        half = int(np.clip(round(1.5 * np.sqrt(apart[end, start])), 1, ease))
        around = np.arange(-half, half)
        table[time + around] = _faded(states[ease + end + around], states[ease + start + around], found)
        time += stop - start
    return table


def _faded(outgoing: np.ndarray, incoming: np.ndarray, found: Components) -> np.ndarray:
    """One run of states changing to another, without the dip in contrast that averaging leaves."""
    share = np.sin(np.pi / 2 * (np.arange(len(outgoing)) + 0.5) / len(outgoing)) ** 2
    mixed = outgoing + share[:, None] * (incoming - outgoing)
    before, after, left = (np.square(run) @ found.variances for run in (outgoing, incoming, mixed))
    gain = np.sqrt((before + share * (after - before)) / (left + 1e-30))
    return mixed * np.minimum(gain, np.sqrt(2))[:, None]
