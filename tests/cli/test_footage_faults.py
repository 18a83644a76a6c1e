"""Faults of real footage, through the command."""

import numpy as np
from dynatile.core.kinds.store import load_texture
from dynatile.core.media import read_clip, write_clip
from dynatile.core.media.clip import Clip
from known_footage import ripples
from textures import changes, drawn


def test_a_faded_clip_with_copied_frames_loops_without_either(command, tmp_path):
    light = np.interp(np.arange(48), [0, 8, 39, 47], [0, 1, 1, 0])[:, None, None, None]
    frames = (ripples(48, 32, 40) * light).astype(np.uint8)[np.arange(60) * 4 // 5]
    mask = np.zeros_like(frames)
    mask[:, 4:8, 4:8] = 255
    for name, pictures in {"clip": frames, "mask": mask}.items():
        write_clip(Clip.from_array(pictures, 30), tmp_path / name)
    words = "analyze", tmp_path / "clip", "--axes=t", "--mask", tmp_path / "mask", "-o", tmp_path / "t"
    assert command(*words)[0] == 0
    texture = load_texture(tmp_path / "t")
    loop = drawn(texture)
    levels, steps = loop.mean((1, 2, 3)), changes(loop)[1:]
    assert texture.fps == 24 and levels.min() > 0.85 * np.median(levels) and steps.min() > 0.3 * steps.mean()
    command("prepare", tmp_path / "clip", "--keep-duplicates", "-o", tmp_path / "all")
    assert len(read_clip(tmp_path / "all", fps=30)) == 60


def test_an_rti_file_is_no_multi_light_set(command, tmp_path):
    (tmp_path / "coin.rti").write_bytes(b"#HSH1.2\n")
    for given in (tmp_path / "coin.rti", tmp_path):
        status, _, said = command("dbtf", given, "-o", tmp_path.with_name("set"))
        assert status == 2 and "an RTI file" in said and ".lp" in said
