"""What the web export writes, and refuses, without a browser."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from dynatile.core.media import read_image, read_raw
from dynatile.core.texture.atlas import Layout
from dynatile.shaders.backends.glsl import number
from dynatile.web import export
from dynatile.web.sheet import plan_sheet
from hypothesis import given
from hypothesis import strategies as st
from textures import psnr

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


@given(st.integers(8, 4000), st.integers(8, 4000), st.integers(1, 60), st.integers(1, 16))
def test_any_sheet_fits_a_phone_and_holds_every_page(width, height, span, phases):
    sheet = plan_sheet(Layout((width, height), span * phases, phases), 4096, "pond")
    assert max(np.multiply(sheet.grid, sheet.slot)) <= 4096 and np.prod(sheet.grid) >= span * phases
    assert max(sheet.scale) <= 1


@pytest.mark.parametrize("words", [["w.png"], ["w", "--height"], ["w", "--no-travel"], ["w", "--size=9x9"]])
def test_what_does_not_suit_the_web_is_refused(command, tmp_path, words):
    status, _, said = command("export", TOROID, "--as=web", "-o", tmp_path / words[0], *words[1:])
    assert status == 2 and words[-1].partition("=")[0] in said and not list(tmp_path.iterdir())


@given(st.floats(width=32, allow_nan=False, allow_infinity=False))
def test_a_literal_is_a_float_that_reads_back_exactly(value):
    assert "." in number(value) and np.float32(number(value).strip("()")) == value


def test_a_page_is_compressed_to_its_budget_unless_it_is_to_be_lossless(command, tmp_path, monkeypatch):
    def page(*flags):
        assert command("export", TOROID, "-o", tmp_path / "w", "--as=web", *flags)[0] == 0
        return (tmp_path / "w" / "index.html").stat().st_size

    exact, frames = page("--lossless"), (tmp_path / "w" / "atlas.png").stat().st_size
    monkeypatch.setattr(export, "LIGHT_PAGE", exact - frames // 2)
    assert page() <= exact - frames // 2 and page("--lossless") == exact
    page()
    light = json.loads((tmp_path / "w" / "dynatile.json").read_text())["light_images"]
    for name, least in (("atlas", 30), ("tables", 100)):
        true = read_raw(tmp_path / "w" / f"{name}.png")
        assert psnr(read_image(tmp_path / "w" / light[f"dynatile_{name}"]), true) > least


def test_godots_folder_names_only_its_own_files_and_hlsl_keeps_no_glsl(command, tmp_path):
    status, _, said = command("export", TOROID, "-o", tmp_path / "g", "--as=godot")
    usual, most = map(int, re.search(r"(\d+) lookups a pixel, and (\d+)", said).groups())
    assert status == 0 and usual < 0.6 * most
    texts = "".join((tmp_path / "g" / name).read_text() for name in ("dynatile.tres", "scene.tscn"))
    paths = re.findall(r'path="(.*?)"', texts)
    assert len(paths) == 5 and all((tmp_path / "g" / path).is_file() for path in paths)
    assert all((tmp_path / "g" / f"{path}.import").exists() for path in paths if path.endswith(".png"))
    assert command("export", TOROID, "-o", tmp_path / "h", "--as=hlsl")[0] == 0
    assert not re.search(r"\b(i?vec\d|mix|fract|dFd.)\b", (tmp_path / "h" / "unreal.txt").read_text())
