"""The subject of footage, and the preset that it gets."""

import numpy as np
import pytest
from dynatile.assets import sample_path
from dynatile.core.base.subject import Subject
from dynatile.core.media import read_clip
from dynatile.core.prepare import PrepareSettings
from dynatile.core.prepare.pipeline import settled
from dynatile.core.seeing.sight import measure
from dynatile.core.seeing.subject import odds
from dynatile.shaders.looks.presets import guess_preset


@pytest.mark.parametrize(("sample", "subject"), [("water", "water"), ("grass", "foliage"), ("fire", "fire")])
def test_the_samples_are_named_though_the_table_was_not_fitted_to_them(sample, subject, model):
    sight = measure(*settled(read_clip(sample_path(sample)), PrepareSettings(trim=(0, 40))), model)
    likely = odds(sight, np.ones(sight.shape, bool))
    assert max(likely, key=likely.get) == subject and sum(likely.values()) == pytest.approx(1)


def test_the_subject_alone_chooses_the_preset():
    fiery = np.array([[(1, 0.5, 0.1, 1), (0, 0, 0, 1)]])
    presets = [guess_preset(subject, fiery) for subject in Subject]
    assert presets == ["WATER", "WATERFALL", "FIRE", "SMOKE", "SURFACE", "FOLIAGE", "SURFACE"]
    assert guess_preset(None, fiery) == "FIRE"
