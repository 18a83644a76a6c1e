"""What the benchmarks share: the footage, the judge, a timed command and a record of misses."""

import importlib.util
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from types import ModuleType

SHARED = Path(os.environ.get("DYNATILE_SHARED", Path(__file__).resolve().parents[2] / "shared"))
CLIPS = SHARED / "data" / "clips"

_misses: list[str] = []


def load_judge() -> ModuleType:
    """The scorer that is kept beside the footage."""
    spec = importlib.util.spec_from_file_location("judge", SHARED / "tools" / "judge.py")
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def timed_process(*words: object) -> tuple[float, float]:
    """The seconds and the peak gigabytes of a program."""
    start = time.perf_counter()
    process = subprocess.Popen(list(map(str, words)), stderr=subprocess.PIPE, text=True)
    assert process.stderr
    said = process.stderr.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(said)
    return time.perf_counter() - start, usage.ru_maxrss / 1e6


def dynatile(*words: object) -> tuple[float, float]:
    """Run the command in a new process, as `timed_process` does."""
    return timed_process(sys.executable, "-m", "dynatile", *words)


def target(text: str, met: bool) -> None:
    """Print a figure, and whether it meets its target."""
    print(f"{'ok  ' if met else 'MISS'} {text}", flush=True)
    _misses.extend([] if met else [text])


def run_parts(parts: dict[str, Callable[[], None]]) -> None:
    """Run the parts that the command line names, or all. The exit status is 1 if a target is missed."""
    if unknown := set(sys.argv[1:]) - set(parts):
        raise SystemExit(f"There is no part {unknown.pop()!r}. Choose from: {' '.join(parts)}")
    for name in sys.argv[1:] or parts:
        print(f"\n{name}", flush=True)
        parts[name]()
    raise SystemExit(bool(_misses))
