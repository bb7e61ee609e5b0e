"""The zetasynth command. It imports nothing slow until Ctrl-C can be caught."""

import sys
from collections.abc import Sequence


def main(argv: Sequence[str] | None = None) -> int:
    def load_and_run() -> int:
        from .commands import run

        return run(argv)

    try:
        from .signals import run_until_stopped

        return run_until_stopped(load_and_run)
    except KeyboardInterrupt:  # before our handlers are in place
        print("zetasynth: interrupted", file=sys.stderr)
        return 130
