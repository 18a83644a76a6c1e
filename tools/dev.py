#!/usr/bin/env python3
"""Run, test and package Dynatile. Each command does its own set-up, in .venv-3.11 or .venv-3.13."""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

if __package__:
    from . import environment
else:
    import environment  # type: ignore[no-redef]

# Each command's help, and what follows `python -m`. Further arguments are passed on.
COMMANDS = {
    "demo": ("Render a shot made of the samples into dynatile-demo/", "dynatile demo -o dynatile-demo"),
    "test": ("Run ruff, mypy and pytest", "tools.checks"),
    "lint": ("Run ruff and mypy", "tools.checks --lint"),
    "data": ("Fetch the footage that tests and benchmarks read", "tools.data"),
    "build": ("Build and validate the extension zips, in dist/", "tools.build"),
    "check-install": ("Install a zip, wheel or git URL afresh, and use it", "tools.check_install"),
    "check-window": ("Use the add-on in a real Blender's window", "tools.check_window"),
    "check-engines": ("Draw exported shaders in Godot 4, and compile their HLSL", "tools.check_engines"),
    "check-windows": ("Install the Windows zip and use it, on Windows or under Wine", "tools.check_windows"),
    "samples": ("Make the built-in sample clips again", "tools.samples"),
    "subjects": ("Fit the table that names a clip's subject again", "tools.subjects"),
}


def side_by_side(commands: dict[str, list[str]], cwd: Path) -> int:
    """Run the named commands at once. The first prints as it goes, and the others' output follows whole."""
    env = dict(os.environ, PYTHONUNBUFFERED="1")
    if env.pop("PYTHONDONTWRITEBYTECODE", None):
        # Without bytecode, each of the tests' many processes would compile NumPy and SciPy anew.
        env.setdefault("PYTHONPYCACHEPREFIX", str(cwd / ".bytecode"))
    if len(commands) > 1:
        env.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads spin, and would starve the other run.
    with ExitStack() as stack:
        jobs = []
        for index, (name, words) in enumerate(commands.items()):
            if index == 0 and len(commands) > 1:
                print(f"===== {name} =====", flush=True)
            log = stack.enter_context(tempfile.TemporaryFile()) if index else None
            process = subprocess.Popen(words, cwd=cwd, env=env, stdout=log, stderr=log)
            jobs.append((name, stack.enter_context(process), log))
        for name, process, log in jobs:
            process.wait()
            if log:
                log.seek(0)
                print(f"\n===== {name} =====\n{log.read().decode(errors='replace')}", end="", flush=True)
    failed = {name: process.returncode for name, process, _ in jobs if process.returncode}
    if failed and len(jobs) > 1:
        print(f"Failed: {', '.join(failed)}")
    return next(iter(failed.values()), 0)


def main() -> int:
    """Set up, run the command, and return its exit status."""
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    chooser = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (text, _) in COMMANDS.items():
        command = chooser.add_parser(name, help=text, add_help=False, allow_abbrev=False)
        command.add_argument("--python", action="append", choices=list(environment.BPY))
        command.add_argument("--here", action="store_true")
    parser.epilog = (
        "After a command, --python 3.11 or 3.13 picks the environment (test and lint take both), "
        "--here uses the running Python with no set-up, and --help shows the command's own flags."
    )
    args, rest = parser.parse_known_args()
    versions = sorted(set(args.python or []))
    if len(versions) > 1 and args.command not in ("test", "lint"):
        parser.error(f"{args.command} takes one --python")
    pythons = {"": Path(sys.executable)}
    if not args.here:
        versions = [
            environment.find_python(choice)[0]
            for choice in [[v] for v in versions] or [list(environment.BPY)]
        ]
        environment.install_system_libraries()
        with ThreadPoolExecutor() as pool:
            ready = {version: pool.submit(environment.prepare, version) for version in versions}
            if args.command == "test":
                environment.install_web_tools()
        pythons = {f"Python {version}": future.result() for version, future in ready.items()}
    words = ["-m", *COMMANDS[args.command][1].split(), *rest]
    commands = {name: [str(python), *words] for name, python in pythons.items()}
    if args.command == "test":
        for number, own in enumerate(commands.values(), 1):
            own.append(f"--share={number}/{len(commands)}")
    return side_by_side(commands, environment.ROOT)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except environment.ToolError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(130)
