"""Parses the command line and runs it. Each subcommand's module imports heavy libraries only when run."""

import argparse
import io
import re
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from .. import __version__
from ..errors import InputError, ZetasynthError
from . import batch, compile, reproduce, single
from .arguments import warn_of_unused_price
from .signals import closed_pipe_status

_EXAMPLES = """examples:
  zetasynth rz -pi/8 -e 1e-10
  zetasynth u3 1.0472 2.7577 5.3947 -e 1e-6 --sqrt-t
  zetasynth unitary "[[0.6, -0.8], [0.8, 0.6]]" -e 1e-8 --json
  zetasynth batch angles.csv -e 1e-8 -o results.csv
  zetasynth compile qft.qasm -e 1e-4 -o out.qasm

Run 'zetasynth COMMAND --help' for the options of a command."""
_SHORT_OPTION = re.compile(r"-(h$|o|[ej]($|[=\d.(]))")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def run(argv: Sequence[str] | None) -> int:
    parser = _Parser(
        prog="zetasynth",
        description="Find the cheapest Clifford+T or Clifford+sqrt(T) circuits.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"zetasynth {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (single, batch, compile, reproduce):
        module.add_commands(commands)
    if isinstance(sys.stdout, io.TextIOWrapper):  # text from a user's file may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if sys.stdout is None:
            raise InputError("standard output is closed")
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(f"zetasynth: warning: {message}", file=sys.stderr)
            args = parser.parse_args([_shield(word) for word in (sys.argv[1:] if argv is None else argv)])
            warn_of_unused_price(args)
            status: int = args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:
        return closed_pipe_status()
    except (ZetasynthError, OSError) as error:
        print(f"zetasynth: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return status


def _shield(word: str) -> str:
    """A leading space keeps argparse from taking a negative value such as -pi/8 for an option."""
    is_value = word.startswith("-") and len(word) > 1 and word[1] != "-" and not _SHORT_OPTION.match(word)
    return f" {word}" if is_value else word
