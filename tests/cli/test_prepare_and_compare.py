import json

import numpy as np
import pytest
from dynatile.core.media import read_clip, write_clip
from dynatile.core.media.clip import Clip
from known_footage import ripples

FRAMES = ripples(6, 48, 64)


@pytest.fixture
def source(tmp_path):
    write_clip(Clip.from_array(FRAMES), tmp_path / "source")
    return tmp_path / "source"


def test_prepare_writes_the_part_asked_for(command, source, tmp_path):
    assert command("prepare", source, "-o", tmp_path / "out", "--crop", "4,2,30,20", "--trim", "2:")[0] == 0
    assert np.array_equal(read_clip(tmp_path / "out").array(), FRAMES[2:, 2:22, 4:34])


@pytest.mark.parametrize("flags", [("--crop", "0,0,65,9"), ("--trim", "a:b"), ("--quad", "1,2,3")])
def test_bad_flags_leave_nothing_behind(command, source, tmp_path, flags):
    status, _, error = command("prepare", source, "-o", tmp_path / "out", *flags)
    assert status == 2
    assert flags[0] in error
    assert list(tmp_path.iterdir()) == [source]


def test_compare_prints_json(command, source, tmp_path):
    write_clip(Clip.from_array(FRAMES - 3), tmp_path / "darker")
    same, darker = (
        json.loads(command("compare", source, b, "--json")[1]) for b in (source, tmp_path / "darker")
    )
    assert [same[name] for name in ("distance", "lost", "false", "mad")] == [0, 0, 0, 0]
    assert darker["mad"] == pytest.approx(3, abs=0.01)
    assert darker["distance"] > 0
