"""The commands for one target: rz, rx, ry, u3 and unitary."""

from __future__ import annotations

import argparse
import json
import sys
import time
from typing import TYPE_CHECKING, Any

from .. import targets
from ..display import counts_text, gates_text
from ..errors import InputError
from ..mixing.mixture import Mixture
from ..result import Result
from ..synthesis import checked_target, solve
from .arguments import add_command, add_search_options, add_target_options, print_fields, target_options

if TYPE_CHECKING:
    from ..fallback_circuits import Fallback
    from .arguments import Commands

_ANGLE_HELP = "radians: a number, or an expression such as -pi/8 or '2*atan(1/3)'"


def add_commands(commands: Commands) -> None:
    for name in ("rz", "rx", "ry"):
        summary = f"approximate a rotation about {name[1]}"
        parser = add_command(commands, name, summary, "-pi/8 -e 1e-10", "0.1 -e 1e-5 --sqrt-t --effort proof")
        parser.add_argument("theta", help=_ANGLE_HELP)
        _add_options(parser, lambda args, name=name: getattr(targets, name)(args.theta.strip()))

    parser = add_command(commands, "u3", "approximate u3(theta, phi, lambda)", "1.0472 2.7577 5.3947 -e 1e-6 --sqrt-t")
    for name in ("theta", "phi", "lam"):
        parser.add_argument(name, help=_ANGLE_HELP)
    _add_options(parser, lambda args: targets.u3(args.theta.strip(), args.phi.strip(), args.lam.strip()))

    examples = '"[[0.6, -0.8], [0.8, 0.6]]" -e 1e-8', "gate.npy -e 1e-8 --qasm"
    parser = add_command(commands, "unitary", "approximate a 2x2 matrix", *examples)
    parser.add_argument("matrix", help="the matrix itself, a .npy or text file, or - for standard input")
    _add_options(parser, _matrix)


def _matrix(args: argparse.Namespace) -> object:
    from .matrices import read_matrix

    return read_matrix(args.matrix.strip())


def _add_options(parser: argparse.ArgumentParser, make_target: Any) -> None:
    add_search_options(parser, "the distance to stay below, sqrt(1 - |tr(U'V)|^2/4)")
    add_target_options(parser)
    output = parser.add_mutually_exclusive_group()
    output.add_argument("--json", action="store_true", help="print the result as JSON")
    output.add_argument("--qasm", action="store_true", help="print the circuit as OpenQASM")
    parser.add_argument(
        "--qasm-version", type=int, choices=(2, 3), help="for --qasm, which it implies (default: 2; 3 with --fallback)"
    )
    parser.set_defaults(run=_run, make_target=make_target)


def _run(args: argparse.Namespace) -> int:
    options = target_options(args, args.epsilon)
    target = checked_target(args.make_target(args), options)
    if args.json and args.qasm_version:
        raise InputError("--qasm-version cannot be combined with --json")
    args.qasm = args.qasm or args.qasm_version is not None
    if args.mix and args.qasm:
        raise InputError("a mixture is not one circuit, so it has no --qasm; use --json, or compile --mix")
    if args.fallback:
        from ..fallback_circuits import runnable_fallback

        fallback = runnable_fallback(target, options, args.mix)
        if args.json:
            print(json.dumps(fallback.to_dict()))
        elif args.qasm:
            print(fallback.members[0].to_qasm(args.qasm_version or 3), end="")
        else:
            _describe_fallback(fallback, args.epsilon)
        return 0
    if args.mix:
        from ..mixing.search import solve_mixture

        mixture = solve_mixture(target, options)
        if args.json:
            print(json.dumps(mixture.to_dict()))
        else:
            _describe_mixture(mixture, args.epsilon)
        return 0
    status = _StatusLine()
    try:
        result = solve(target, options, status.show if sys.stderr.isatty() else None)
    finally:
        status.clear()
    if args.json:
        print(json.dumps(result.to_dict()))
    elif args.qasm:
        print(result.to_qasm(args.qasm_version or 2), end="")
    else:
        _describe(result, args.epsilon)
    return 0


def _describe(result: Result, epsilon: float) -> None:
    unproved = f"not proved; no circuit costs less than {result.lower_bound:.12g}"
    print_fields(
        {
            "gates, first to last": gates_text(result.gates),
            "cost": f"{result.cost:.12g} ({counts_text(result.t_count, result.sqrt_t_count)})",
            "optimal": "yes, proved" if result.optimal else unproved,
            "distance": f"{result.distance:.4g} (epsilon {epsilon:g})",
            "global phase": result.global_phase,
            "method": result.method,
        }
    )


def _describe_mixture(mixture: Mixture, epsilon: float) -> None:
    print_fields(
        {
            "expected cost": f"{mixture.expected_cost:.6g}",
            "distance": f"{mixture.distance:.6g} (epsilon {epsilon:g}), for the average over fresh samples only",
        }
    )
    for member, probability in zip(mixture.members, mixture.probabilities, strict=True):
        print(f"\nprobability {probability} (about {float(probability):.4g}), cost {member.cost:.12g}")
        print(f"gates, first to last: {gates_text(member.gates)}")


def _describe_fallback(fallback: Fallback, epsilon: float) -> None:
    is_mixed = len(fallback.members) > 1
    average = "outcomes and fresh samples" if is_mixed else "outcomes"
    print_fields(
        {
            "expected cost": f"{fallback.expected_cost:.6g}",
            "worst cost": f"{fallback.worst_cost:.12g}",
            "distance": f"{fallback.distance:.6g} (epsilon {epsilon:g}), for the average over {average}",
        }
    )
    if any(member.uses_ancilla for member in fallback.members):
        print("\nA round is a CX onto the ancilla, its gates, another CX, and a measurement of the ancilla.")
        print("It fails if that gives 1; an X on both qubits then comes before the next line.")
    for member, probability in zip(fallback.members, fallback.probabilities, strict=True):
        print(f"\nprobability {probability} (about {float(probability):.4g})" if is_mixed else "")
        for gadget, failures in zip(member.gadgets, member.failures, strict=True):
            lead = ""
            for gates, failure in zip(gadget.rounds, failures, strict=True):
                print(f"{lead}round, failing with probability {failure:.3g}: {' '.join(gates)}")
                lead = "  if that fails, "
            print(f"{lead}gates: {gates_text(gadget.last)}")


class _StatusLine:
    """Appears on the terminal once a search has taken half a second."""

    def __init__(self) -> None:
        self.started = time.monotonic()
        self.next_time = self.started + 0.5
        self.shown = False

    def show(self, cost: float, lower_bound: float) -> None:
        if (now := time.monotonic()) >= self.next_time:
            self.next_time, self.shown = now + 0.2, True
            best = "none yet" if cost == float("inf") else f"{cost:g}"
            line = f"searching for {now - self.started:.0f} s: best cost {best}, lower bound {lower_bound:g}"
            print(f"\r{line}\033[K", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self.shown:
            print("\r\033[K", end="", file=sys.stderr, flush=True)
