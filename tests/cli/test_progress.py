"""One bar for a whole job, and a first picture only for those who look."""

import json
import re
from pathlib import Path

import dynatile
import numpy as np
import pytest
from dynatile.assets import sample_path
from dynatile.cli import stages

ROOT = Path(dynatile.__file__).parent
SMALL = ["--scale", 0.125, "--trim", "0:16", "--patches", 2]


def test_an_analysis_runs_once_to_the_end_and_offers_other_regions(command, tmp_path):
    _, out, _ = command("analyze", sample_path("water"), *SMALL, "-o", tmp_path / "t", "--json-progress")
    lines = [json.loads(line) for line in out.splitlines()]
    steps = [line for line in lines if "progress" in line]
    assert all(line.keys() == {"progress", "done", "total", "share", "seconds_left"} for line in steps)
    shares = [line["share"] for line in steps]
    assert (
        shares[0] == 0
        and shares[-2] < shares[-1] == 1
        and 0 <= min(np.diff(shares)) <= max(np.diff(shares)) < 0.25
    )
    first = next(line["preview"] for line in lines if "preview" in line)
    offered = [(one["crop"], one["axes"]) for one in first["candidates"]]
    assert offered[0] == (first["crop"], first["axes"]) and ([0, 0, 576, 432], "t") in offered


def test_nobody_pays_for_a_picture_that_nobody_sees(command, tmp_path, monkeypatch):
    monkeypatch.setenv("DYNATILE_UNWATCHED", "1")
    monkeypatch.setattr("dynatile.core.jobs.watching._encoded", lambda *_: pytest.fail("drew a picture"))
    status, out, _ = command("analyze", sample_path("water"), *SMALL, "-o", tmp_path / "t", "--json-progress")
    assert status == 0 and '"preview"' not in out


@pytest.mark.parametrize("live", [False, True])
def test_the_commands_bar_fills_once(command, tmp_path, monkeypatch, live):
    monkeypatch.setattr("sys.stderr.isatty", lambda: live)
    _, _, err = command("prepare", sample_path("water"), *SMALL[:4], "-o", tmp_path / "small.gif")
    shown = [int(number) for number in re.findall(r"\] +(\d+)%", err)]
    assert len(shown) > 1 and shown == sorted(shown) and shown.index(100) == len(shown) - 1
    assert err.count("\n") == (1 if live else len(shown))


def test_every_planned_stage_is_one_that_a_job_reports():
    planned = set(re.findall(r'(?:Stage|writing)\("([^"*]+)"', Path(stages.__file__).read_text("utf-8")))
    files = [*ROOT.glob("core/**/*.py"), *ROOT.glob("web/*.py"), ROOT / "cli" / "blender.py"]
    source = "".join(file.read_text("utf-8") for file in files)
    assert len(planned) > 15 and not [name for name in planned if f'"{name}"' not in source]
