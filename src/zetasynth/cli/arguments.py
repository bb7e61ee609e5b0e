"""The arguments that several commands share."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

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
    parser.add_argument("-e", "--epsilon", type=float, required=epsilon_required, metavar="EPS", help=epsilon_help)
    parser.add_argument("--sqrt-t", action="store_true", help="use Clifford+sqrt(T) instead of Clifford+T")
    parser.add_argument(
        "--sqrt-t-cost", type=float, default=3, metavar="C", help="the price of sqrt(T) in T gates (default: 3)"
    )
    parser.add_argument(
        "--effort", choices=EFFORTS, default="default", help="how much work to spend; 'proof' runs until optimal"
    )
    parser.add_argument(
        "--mix", action="store_true", help="mix several circuits: about half the cost, but accurate only on average"
    )
    add_workers(parser)


def add_target_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--fallback", action="store_true", help="use an ancilla and measurements: about a third of a rotation's cost"
    )
    parser.add_argument("--deadline", type=float, metavar="SECONDS", help="per target; then give the best so far")
    parser.add_argument("--window", type=int, metavar="W", help="run the paper's Algorithm 2 (needs --sqrt-t)")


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
        "sqrt_t_cost": args.sqrt_t_cost,
        "effort": args.effort,
        "workers": args.workers,
    }


def print_fields(fields: dict[str, object]) -> None:
    width = max(map(len, fields)) + 2
    for name, value in fields.items():
        print(f"{name + ':':<{width}}{value}")
