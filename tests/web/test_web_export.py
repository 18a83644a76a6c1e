"""What the web export writes, and refuses, without a browser."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from dynatile.core.media import read_raw
from dynatile.core.texture.atlas import Layout
from dynatile.shaders.backends.glsl import number
from dynatile.web.sheet import plan_sheet
from hypothesis import given
from hypothesis import strategies as st

TOROID = Path(__file__).parents[1] / "fixtures" / "format-2" / "toroid"


def test_it_works_in_a_python_that_has_no_bpy(tmp_path):
    script = "import sys; sys.modules['bpy'] = None; from dynatile.cli.main import main; sys.exit(main())"
    subprocess.run(
        [sys.executable, "-P", "-c", script, "export", TOROID, "-o", tmp_path / "w", "--as=web"], check=True
    )
    about = json.loads((tmp_path / "w" / "dynatile.json").read_text())
    assert about["endless"] and all((tmp_path / "w" / name).is_file() for name in about["images"].values())
    glsl, godot = ((tmp_path / "w" / f"dynatile.{end}").read_text() for end in ("glsl", "gdshader"))
    assert glsl[glsl.index("\nvec4 dynatile(") :] in godot
    assert all(f"uniform float {name} = " in godot for name in about["inputs"])


def test_a_large_texture_is_scaled_down_with_a_note(command, tmp_path):
    assert "scaled down" not in command("export", TOROID, "-o", tmp_path / "w", "--as=web")[2]
    assert (
        "scaled down" in command("export", TOROID, "-o", tmp_path / "w", "--as=web", "--largest-sheet=64")[2]
    )
    assert max(read_raw(tmp_path / "w" / "atlas.png").shape) <= 64


@given(st.integers(8, 4000), st.integers(8, 4000), st.integers(1, 60), st.integers(1, 16), st.booleans())
def test_any_sheet_fits_a_phone_and_holds_every_page(width, height, span, phases, edges):
    sheet = plan_sheet(Layout((width, height), span * phases, phases), edges, 4096, "pond")
    assert max(np.multiply(sheet.grid, sheet.slot)) <= 4096 and np.prod(sheet.grid) >= span * phases
    assert sheet.layout.page[0] >= width and sheet.layout.page[1] >= height and max(sheet.scale) <= 1


@pytest.mark.parametrize("words", [["w.png"], ["w", "--height"], ["w", "--no-travel"], ["w", "--size=9x9"]])
def test_what_does_not_suit_the_web_is_refused(command, tmp_path, words):
    status, _, said = command("export", TOROID, "--as=web", "-o", tmp_path / words[0], *words[1:])
    assert status == 2 and words[-1].partition("=")[0] in said and not list(tmp_path.iterdir())


@given(st.floats(width=32, allow_nan=False, allow_infinity=False))
def test_a_literal_is_a_float_that_reads_back_exactly(value):
    assert "." in number(value) and np.float32(number(value).strip("()")) == value
