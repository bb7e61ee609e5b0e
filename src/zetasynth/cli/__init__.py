"""The commands. They import nothing slow until Ctrl-C can be caught."""

import importlib
import sys
from collections.abc import Sequence


def main(argv: Sequence[str] | None = None) -> int:
    return _start("commands", argv)


def gridsynth_main(argv: Sequence[str] | None = None) -> int:
    return _start("gridsynth", argv)


def _start(module: str, argv: Sequence[str] | None) -> int:
    try:
        from .signals import run_until_stopped

        return run_until_stopped(lambda: importlib.import_module(f".{module}", __name__).run(argv))
    except KeyboardInterrupt:  # before our handlers are in place
        print("zetasynth: interrupted", file=sys.stderr)
        return 130
