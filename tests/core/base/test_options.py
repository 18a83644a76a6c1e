import argparse
from dataclasses import dataclass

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
