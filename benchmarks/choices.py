"""What analysis makes of every clip of the test data, with no flags.

    python benchmarks/choices.py [with_model] [without_model]

Name a folder in DYNATILE_TEXTURES to keep each texture, whose preview.png is what is judged by eye.
"""

import os
from pathlib import Path

import dynatile as api
from common import WORK, dynatile, run_parts, target
from dynatile.tools.data import find
from dynatile.tools.subjects import GREY, LABELS


def _report(folder: Path) -> None:
    rows = [line.split("\t") for line in LABELS.read_text("utf-8").splitlines()[1:]]
    # A clip's first label is that of the material that was filmed.
    wanted = {name: subject for name, subject, _ in reversed(rows) if not name.endswith(GREY)}
    right = 0
    for name in sorted(wanted):
        if not (texture := folder / Path(name).stem).exists():
            dynatile("analyze", find(name), "-o", texture)
        info = api.info(texture)
        right += info["subject"] == wanted[name]
        print(f"     {texture.name}: {info['subject']}, {info['axes']}, {info['figures']}", *info["warnings"])
    target(f"the subject is right for {right} of {len(wanted)} clips (90%)", right >= 0.9 * len(wanted))


def with_model() -> None:
    _report(WORK)


def without_model() -> None:
    (folder := WORK / "without_model").mkdir(exist_ok=True)
    os.environ["DYNATILE_WEIGHTS"] = str(folder)
    _report(folder)


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (with_model, without_model)})
