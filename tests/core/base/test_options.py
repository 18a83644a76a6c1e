import argparse
from dataclasses import dataclass

import numpy as np
import pytest
from dynatile.cli.flags import add_flags, read_flags
from dynatile.core.base.errors import DynatileError
from dynatile.core.base.options import Settings, option
from hypothesis import given
from hypothesis import strategies as st


@dataclass(frozen=True)
class Example(Settings):
    count: int = option(3, "", low=1, high=9)
    size: tuple | None = option(None, "", kind=int, form="WxH", low=1)
    angles: tuple | None = option(None, "", kind=float, form="A,B")
    steady: bool | None = option(None, "", kind=bool)


def parsed(words):
    parser = argparse.ArgumentParser()
    add_flags(parser, Example)
    return read_flags(parser.parse_args(words), Example)


@given(
    st.integers(1, 9),
    st.none() | st.tuples(*[st.integers(1, 9999)] * 2),
    st.none() | st.tuples(*[st.floats(-1e9, 1e9)] * 2),
    st.none() | st.booleans(),
)
def test_flags_read_back_as_the_settings(count, size, angles, steady):
    settings = Example(count, size, angles, steady)
    assert parsed(settings.flags()) == settings


@pytest.mark.parametrize(
    "word", ["--count=0", "--count=2.5", "--size=4", "--size=0x4", "--angles=nan,1", "--size="]
)
def test_a_bad_value_is_named_by_its_flag(word):
    with pytest.raises(DynatileError, match=word.split("=")[0]):
        parsed([word])


@pytest.mark.parametrize(
    ("given", "word"),
    [
        ({"size": (64.0, 32.0)}, "--size=64x32"),
        ({"size": "64x32"}, "--size=64x32"),
        ({"size": np.array([64, 32])}, "--size=64x32"),
        ({"angles": [1, np.float32(2.5)]}, "--angles=1,2.5"),
        ({"count": 4.0}, "--count=4"),
        ({"count": None}, "--count=3"),
        ({"steady": 0}, "--no-steady"),
    ],
)
def test_python_values_mean_what_the_flags_do(given, word):
    assert repr(Example(**given)) == repr(parsed([word]))


@pytest.mark.parametrize(
    "given", [{"size": 64}, {"size": (64.5, 2)}, {"size": (None, 2)}, {"count": [1]}, {"steady": "no"}]
)
def test_a_bad_python_value_is_named_by_its_flag(given):
    with pytest.raises(DynatileError, match=f"--{min(given)} .* cannot be used"):
        Example(**given)
