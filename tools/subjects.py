"""Fit the table that names a material's subject, to the parts of clips that tools/subjects.tsv labels.

It prints how often the table is right for a clip that was left out of the fit.
"""

import argparse
import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from dynatile.core.base.subject import Subject
from dynatile.core.image.areas import filled
from dynatile.core.media import read_clip
from dynatile.core.prepare.geometry import Window
from dynatile.core.prepare.pipeline import settled
from dynatile.core.prepare.settings import PrepareSettings
from dynatile.core.seeing import subject
from dynatile.core.seeing.sight import measure
from dynatile.core.seeing.weights import find_weights

from .data import find

LABELS = Path(__file__).with_name("subjects.tsv")
CUES = 17
# There are few clips of smoke. A fire whose name ends so stands in for one, with no colour and at half its
# speed.
GREY = " in grey"
# For each table: how much the cues and the meaning count, and the ridge. With both, the cues only settle
# close calls.
TABLES = {"plain": (1.0, 0.0, 1.5), "model": (0.3, 1.0, 0.5)}
# A labelled part is used whole, as four halves, and close up. These are the weights of the six.
VIEWS = np.array([1, 0.25, 0.25, 0.25, 0.25, 1])


def views(file: str, boxes: list[np.ndarray]) -> Iterator[list[np.ndarray]]:
    """The evidence of each box, which is in shares of the frame, in each of the `VIEWS`."""
    plan, seen = settled(read_clip(find(file.removesuffix(GREY))), PrepareSettings())
    if file.endswith(GREY):
        seen = replace(
            seen, colour=seen.colour.mean(3, keepdims=True).astype(np.uint8).repeat(3, 3), fps=seen.fps / 2
        )
    weights = find_weights()
    if not weights:
        raise SystemExit("The vision model is missing. Run `dynatile analyze` once to learn why.")
    sight = measure(plan, seen, weights)
    sides, (y, x) = np.array(sight.shape[::-1]), np.indices(sight.shape)
    for box in boxes:
        mask = filled(tuple(np.rint(box * np.tile(sides, 2)).astype(int)), sight.shape)
        middle = np.array([np.average(place, weights=sight.interest * mask) for place in (x, y)])
        halves = [x < middle[0], x >= middle[0], y < middle[1], y >= middle[1]]
        size = np.minimum(box[2:], 0.5)
        corner, whole = np.clip(middle / sides - size / 2, 0, 1 - size), np.array(plan.window.box)
        near = np.concatenate([whole[:2] + corner * whole[2:], size * whole[2:]]).astype(int).tolist()
        close = measure(replace(plan, window=Window.of_box(tuple(near))), seen, weights)
        yield [
            *(subject.evidence(sight, mask & half) for half in (mask, *halves)),
            subject.evidence(close, np.ones(close.shape, bool)),
        ]


def fit(evidence: np.ndarray, labels: np.ndarray, table: str) -> np.ndarray:
    """[subject, evidence], by ridge regression on evidence [part, view, value]. Rare subjects count more."""
    cues, meaning, ridge = TABLES[table]
    scale = np.array([3.0] + [cues] * CUES + [meaning] * (evidence.shape[2] - 1 - CUES) * bool(meaning))
    weights = (VIEWS / np.sqrt(np.bincount(labels)[labels, None])).reshape(-1, 1)
    weights /= weights.mean()
    known = evidence[..., : len(scale)].reshape(-1, len(scale)) * scale
    wanted = np.eye(len(Subject))[labels].repeat(len(VIEWS), 0)
    solved = np.linalg.solve(
        known.T @ (known * weights) + ridge * np.eye(len(scale)), known.T @ (wanted * weights)
    )
    return solved.T * scale


def main() -> None:
    """Measure, fit, report and write."""
    argparse.ArgumentParser(prog="tools/dev.py subjects", description=__doc__).parse_args()
    rows = sorted(
        (line.split("\t") for line in LABELS.read_text("utf-8").splitlines()[1:]), key=lambda row: row[0]
    )
    files = np.array([row[0] for row in rows])
    labels = np.array([list(Subject).index(Subject(row[1])) for row in rows])
    names, mains = np.unique(files, return_index=True)
    boxes = {
        name: [np.array(row[2].split(","), float) / 100 for row in rows if row[0] == name] for name in names
    }
    evidence = np.array([found for name in names for found in views(name, boxes[name])])
    mains, tables = mains[~np.char.endswith(names, GREY)], {}
    for table in TABLES:
        wrong = []
        for main in mains:
            others = ~np.char.startswith(files, files[main])
            model = fit(evidence[others], labels[others], table)
            if (named := int((model @ evidence[main, 0, : model.shape[1]]).argmax())) != labels[main]:
                wrong.append(f"{Path(files[main]).stem} ({list(Subject)[named]})")
        print(f"{table}: {len(wrong)} of {len(mains)} clips wrong when left out:", ", ".join(wrong))
        model = np.rint(1000 * fit(evidence, labels, table)).astype(int)
        tables[table] = dict(zip(Subject, model.tolist(), strict=True))
    subject.TABLE.write_text(json.dumps(tables, separators=(",", ":")).replace("],", "],\n") + "\n", "utf-8")


if __name__ == "__main__":
    main()
