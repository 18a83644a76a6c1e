"""Run ruff, mypy, the layer check and pytest: `python -m tools.checks [--lint] [PYTEST ARGUMENTS]`."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .build import shipped_files
from .environment import ROOT

# These get a new process, as bpy 5.3 has crashed in their renders after the add-on's tests.
APART = ("tests/shaders", "tests/test_released_formats.py", "tests/tools", "tests/web")


def _passes(*words: str, cwd: Path = ROOT) -> bool:
    print(f"--- {' '.join(words)}", flush=True)
    # -P keeps the checkout's folders from being importable as top-level packages.
    return subprocess.call([sys.executable, "-P", "-m", *words], cwd=cwd) == 0


@contextmanager
def _named_copy(root: Path) -> Iterator[Path]:
    """A folder that holds the source as `dynatile`: checkers name a package after its folder."""
    sources = [*shipped_files(root), *root.glob("tools/**/*.py"), *root.glob("benchmarks/**/*.py")]
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(root / "pyproject.toml", folder)
        for source in sources:
            if source.suffix == ".py":
                copy = Path(folder, "dynatile", source.relative_to(root))
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(source, copy)
        yield Path(folder)


def check_types(root: Path = ROOT) -> bool:
    """Run mypy on the source."""
    with _named_copy(root) as folder:
        cache = root / ".mypy_cache"
        return _passes("mypy", f"--cache-dir={cache}", "--explicit-package-bases", "dynatile", cwd=folder)


def check_layers(root: Path = ROOT) -> bool:
    """Hold the imports to the order of layers in pyproject.toml."""
    print("--- import-linter", flush=True)
    script = "from importlinter.cli import lint_imports; raise SystemExit(lint_imports(no_cache=True))"
    with _named_copy(root) as folder:
        return subprocess.call([sys.executable, "-c", script], cwd=folder) == 0


def main() -> int:
    """Run every check, even after one has failed, and return the exit status."""
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--lint", action="store_true", help="Leave out pytest")
    args, rest = parser.parse_known_args()
    results = {
        "ruff check": _passes("ruff", "check", "."),
        "ruff format": _passes("ruff", "format", "--check", "."),
        "mypy": check_types(),
        "layers": check_layers(),
    }
    if not args.lint:
        whole = all(word.startswith("--share") for word in rest)
        runs = [[f"--ignore={path}" for path in APART], list(APART)] if whole else [[]]
        passed = [_passes("pytest", "-q", "--durations=5", *rest, *paths) for paths in runs]
        results["pytest"] = all(passed)
    if failed := [name for name, good in results.items() if not good]:
        print(f"FAILED under Python {sys.version_info[0]}.{sys.version_info[1]}: {', '.join(failed)}")
    return 1 if failed else 0


if __name__ == "__main__":
    raise SystemExit(main())
