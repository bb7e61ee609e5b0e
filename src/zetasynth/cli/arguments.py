"""The arguments that several commands share."""

from __future__ import annotations

import argparse
import sys
from typing import TYPE_CHECKING, Any

from ..angles import as_number, as_rational
from ..errors import InputError
from ..options import EFFORTS, Options, check_options

if TYPE_CHECKING:
    Commands = argparse._SubParsersAction[Any]


def add_command(commands: Commands, name: str, summary: str, *examples: str) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        name,
        help=summary,
        description=summary,
        epilog="examples:\n" + "\n".join(f"  zetasynth {name} {example}" for example in examples),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # a later option would change what an abbreviation means
    )
    return parser


def add_search_options(parser: argparse.ArgumentParser, epsilon_help: str, *, epsilon_required: bool = True) -> None:
    epsilon_help += "; a number, or an expression such as '10**-4'"
    parser.add_argument("-e", "--epsilon", type=_epsilon, required=epsilon_required, metavar="EPS", help=epsilon_help)
    parser.add_argument("--sqrt-t", action="store_true", help="use Clifford+sqrt(T) instead of Clifford+T")
    parser.add_argument(
        "--sqrt-t-cost", type=float, metavar="C", help="with --sqrt-t: the price of sqrt(T) in T gates (default: 3)"
    )
    parser.add_argument(
        "--effort", choices=EFFORTS, default="default", help="how long to search; 'proof' proves a single gate optimal"
    )
    parser.add_argument(
        "--mix", action="store_true", help="mix several circuits: about half the cost, but accurate only on average"
    )
    add_workers(parser)


def _epsilon(text: str) -> float:
    """An expression gives the float that its value would, written out."""
    try:
        return float(text)
    except ValueError:
        try:
            return float(as_rational(as_number(text.strip(), "epsilon"), "epsilon"))
        except (InputError, OverflowError) as error:
            raise argparse.ArgumentTypeError(str(error)) from None


def warn_of_unused_price(args: argparse.Namespace) -> None:
    if getattr(args, "sqrt_t_cost", None) is not None and not args.sqrt_t:
        print("zetasynth: warning: --sqrt-t-cost has no effect without --sqrt-t", file=sys.stderr)


def add_target_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--fallback", action="store_true", help="use an ancilla and measurements: about a third of a rotation's cost"
    )
    parser.add_argument(
        "--deadline",
        type=float,
        metavar="SECONDS",
        help="per target; then give the best so far. Not with --mix or --fallback",
    )
    parser.add_argument(
        "--window",
        type=int,
        metavar="W",
        help="run the paper's Algorithm 2 (needs --sqrt-t). Not with --mix or --fallback",
    )


def target_options(args: argparse.Namespace, epsilon: float) -> Options:
    if (args.mix or args.fallback) and (args.deadline, args.window) != (None, None):
        raise InputError(f"{'--mix' if args.mix else '--fallback'} cannot be combined with --deadline or --window")
    return check_options(epsilon, deadline=args.deadline, window=args.window, **search_options(args))


def add_workers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-j", "--workers", type=int, metavar="N", help="cores to use (default: all)")


def search_options(args: argparse.Namespace) -> dict[str, Any]:
    """As keyword arguments of the library's functions."""
    return {
        "gate_set": "clifford+sqrt_t" if args.sqrt_t else "clifford+t",
        "sqrt_t_cost": 3 if args.sqrt_t_cost is None else args.sqrt_t_cost,
        "effort": args.effort,
        "workers": args.workers,
    }


def print_fields(fields: dict[str, object]) -> None:
    width = max(map(len, fields)) + 2
    for name, value in fields.items():
        print(f"{name + ':':<{width}}{value}")
