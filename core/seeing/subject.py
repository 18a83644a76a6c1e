"""Name what a mask shows, by a linear model of its meaning, its colour and its motion.

`tools/subjects.py` fits the model, and writes it to subjects.json.
"""

import json
from functools import cache
from pathlib import Path

import numpy as np
from scipy import ndimage

from ..base.subject import Subject
from .network import unit
from .sight import DARK, Sight

TABLE = Path(__file__).with_name("subjects.json")
# The model's scores lie between 0 and 1. A lead of this much makes one subject e times as likely as another.
LEAD = 0.08


def _weights(sight: Sight, mask: np.ndarray) -> np.ndarray:
    """The liveliest part of a mask names it."""
    weights = np.square(sight.interest[mask], dtype=np.float32)
    return weights / weights.sum()


def cues(sight: Sight, mask: np.ndarray) -> np.ndarray:
    """What tells subjects apart with no vision model, each a number of about -1 to 1."""
    weights = _weights(sight, mask)
    light, red, yellow = (weights @ sight.look[mask])[:3]
    sway = np.linalg.norm(sight.sway[mask], axis=1)
    quick, slow = weights @ sight.change[mask]
    detail, (across, down) = weights @ sight.detail[mask], weights @ sight.flow[mask]
    # The hue at its brightest moments tells a spark from a snowflake.
    tones = sight.tones[:, mask]
    warm, gold = weights @ tones[tones[..., 0].argmax(0), np.arange(len(weights)), 1:]
    lit = 1 - DARK / np.exp(weights @ tones[..., 0].max(0) + 0.05)
    fiery, dark = np.tanh(6 * max(min(warm, gold), 0) / lit), np.tanh(4 * sight.empty.mean())
    return np.array(
        [
            fiery * np.tanh(6 * weights @ sway + dark),
            dark * (1 - fiery),
            light - 5.7,
            np.tanh(8 * max(red, 0)),
            np.tanh(16 * max(-red, 0) * (yellow > 0)),
            np.tanh(8 * max(yellow, 0)),
            np.tanh(8 * max(-yellow, 0)),
            np.tanh(4 * weights @ sway),
            dark,
            np.tanh(np.log(detail + 0.3) / 2),
            np.tanh(quick / (detail + 1)),
            np.tanh(slow / (detail + 1) / 2),
            (quick + 0.1) / (slow + 0.3),
            2 * weights @ sight.standing[mask],
            3 * weights @ sight.grain[mask],
            np.tanh(8 * max(down - abs(across), 0)),
            np.tanh(8 * max(-down - abs(across), 0)),
        ]
    )


def evidence(sight: Sight, mask: np.ndarray) -> np.ndarray:
    """A constant, the `cues`, and the mean meaning if there is one."""
    meaning = np.zeros(0) if sight.meaning is None else unit(_weights(sight, mask) @ sight.meaning[mask])
    return np.concatenate([[1], cues(sight, mask), meaning])


@cache
def _models() -> dict[int, np.ndarray]:
    """Each [subject, evidence], by the length of the evidence."""
    tables = json.loads(TABLE.read_text("utf-8"))
    models = (np.array([table[subject] for subject in Subject]) / 1000 for table in tables.values())
    return {model.shape[1]: model for model in models}


def odds(sight: Sight, mask: np.ndarray) -> dict[Subject, float]:
    """How likely each subject is. They add up to 1."""
    found = evidence(sight, mask)
    scores = _models()[len(found)] @ found
    likely = np.exp((scores - scores.max()) / LEAD)
    return dict(zip(Subject, (likely / likely.sum()).tolist(), strict=True))


def discord(sight: Sight, mask: np.ndarray) -> float:
    """How much the scores of the subjects differ within a mask, as where it holds both a weir and its
    foam."""
    if sight.meaning is None:
        return 0.0
    model = max(_models().values(), key=np.size)[:, -sight.meaning.shape[2] :].astype(np.float32)
    scores = ndimage.uniform_filter(sight.meaning @ model.T, (3, 3, 1))
    return float(np.sqrt(scores[mask].var(0).sum()))
