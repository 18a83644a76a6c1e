"""Parse the command line, run one command, and turn bad input into one message and exit status 2."""

import argparse
import os
import pkgutil
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from importlib import import_module
from typing import NoReturn

from ..core.base.errors import DynatileError
from ..core.base.limits import memory_explained
from ..core.base.report import listening
from ..core.files.output import FULL
from . import commands
from .display import JsonLines, Terminal
from .stages import stages
from .stopping import CANCELLED, INTERRUPTED, stoppable

BAD_INPUT = 2


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise DynatileError(f"{message}. See `{self.prog} --help`.")


def build_parser(only: str | None = None) -> argparse.ArgumentParser:
    """The parser for every command, or for `only` that one, which spares importing the rest."""
    parser = _Parser(prog="dynatile", description="Endless, seamless Blender materials from footage.")
    chooser = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    # A command whose name starts with an underscore is the add-on's own.
    for name in [only] if only in names else [name for name in names if not name.startswith("_")]:
        module = import_module(f"{commands.__name__}.{name}")
        text = module.__doc__ or ""
        command = chooser.add_parser(str(name), help=text.splitlines()[0], description=text)
        module.arguments(command)
        command.add_argument("--json-progress", action="store_true", help="Report progress as JSON lines")
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run `dynatile` with these arguments and return its exit status."""
    words = [str(word) for word in (sys.argv[1:] if argv is None else argv)]
    display = JsonLines() if "--json-progress" in words else Terminal()
    if argv is None:
        # OpenBLAS's idle threads spin after every small sum, and take a core from the analysis.
        os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "12")
    try:
        with stoppable(display) if argv is None else nullcontext(), memory_explained():
            args = build_parser(words[0] if words else None).parse_args(words)
            with listening(display), display.following(stages(args)):
                args.run(args)
    except DynatileError as error:
        display.error(error.message)
        return BAD_INPUT
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        cause = f"{error.strerror or error}. Check the path, its permissions and the free space."
        if error.errno in FULL:  # An output says so itself, so this is a temporary file.
            cause = f"The disk is full ({error.strerror}). Free some space for temporary files."
        display.error(where + cause)
        return BAD_INPUT
    except KeyboardInterrupt:
        display.error(CANCELLED)
        return INTERRUPTED
    return 0
