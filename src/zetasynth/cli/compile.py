"""The compile command."""

from __future__ import annotations

import argparse
import contextlib
import json
import math
import os
import random
import sys
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..algebra.gate_sets import CLIFFORD_T
from ..circuits import qasm_lines
from ..cost_model import catalyst_cost
from ..errors import InputError, require
from ..files import refuse_overwriting, replacing
from ..mixing.mixture import random_bytes
from ..options import SHARES, TWO_QUBIT_COST, check_count, check_options
from .arguments import add_command, add_search_options, print_fields, search_options
from .collector import no_full_collections

if TYPE_CHECKING:
    from ..compiler.settings import Settings
    from ..program.form import Program
    from .arguments import Commands

_MAX_SAMPLES = 100_000


def add_commands(commands: Commands) -> None:
    examples = "qft.qasm -e 1e-4 -o out.qasm", "qft.qasm -e 1e-4 --sqrt-t --effort fast --json"
    parser = add_command(commands, "compile", "compile an OpenQASM 2 or 3 circuit", *examples)
    parser.add_argument("input", help="the circuit's file, or - for standard input")
    add_search_options(parser, "the error of the whole circuit")
    parser.add_argument("-o", "--output", metavar="FILE", help="where to write the circuit; without it, only count")
    parser.add_argument("--qasm-version", type=int, choices=(2, 3), help="of the output (default: as the input)")
    parser.add_argument("--json", action="store_true", help="print the counts as JSON")
    parser.add_argument(
        "--share",
        choices=SHARES,
        default="linked",
        help="where to add two-qubit gates so that rotations share T gates: between qubits that the circuit has"
        " linked already (the default), between all, or nowhere",
    )
    parser.add_argument(
        "--ancillas",
        type=int,
        default=0,
        metavar="N",
        help="add up to N clean qubits, with measurement and feed-forward",
    )
    parser.add_argument(
        "--two-qubit-cost",
        type=float,
        default=TWO_QUBIT_COST,
        metavar="PRICE",
        help="what a CX or CZ is worth in T gates, when they can be traded (default: %(default)s)",
    )
    parser.add_argument("--catalyze", action="store_true", help="with --sqrt-t: make each sqrt(T) from T gates")
    parser.add_argument("--samples", type=int, metavar="N", help="with --mix: write N circuits, OUT-1.qasm and so on")
    parser.add_argument("--seed", type=int, metavar="S", help="with --mix: makes the samples repeatable")
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    from ..compiler.pipeline import compile_program
    from ..compiler.settings import Settings
    from ..qasm import reading

    options = check_options(args.epsilon, **search_options(args))
    settings = Settings(
        options,
        mix=args.mix,
        catalyze=args.catalyze,
        share=args.share,
        ancillas=args.ancillas,
        two_qubit_cost=args.two_qubit_cost,
        progress=sys.stderr.isatty(),
    )
    paths = _output_paths(args)
    require("qiskit", "qiskit")
    rng = random.Random(args.seed)
    with no_full_collections(), contextlib.ExitStack() as files:
        # Opened first, so that a bad path does not waste a long compilation; all are kept or none.
        drafts = [None if path == "-" else files.enter_context(replacing(path)) for path in paths]
        source = reading.load(args.input)
        for path in paths:
            refuse_overwriting(path, (args.input, *source.files))
        plan = compile_program(source.program, settings)
        first_draws = random_bytes(rng.getrandbits(64))
        if paths:
            written, first = plan.realise(first_draws)
            is_drawn = True
        else:
            counted, first = plan.counted(first_draws)
            is_drawn = counted.drawn is not None
        report = first.to_dict() | {"logical_counts": first.logical_counts()}
        if args.sqrt_t:
            report |= _catalyst_report(args, first.expected_cost, _clifford_t_cost(source.program, settings))
        for number, draft in enumerate(drafts):
            sample = plan.draw(random_bytes(rng)) if number else written
            lines = qasm_lines(sample, args.qasm_version, source.version)
            with draft.open("w", encoding="utf-8") if draft else contextlib.nullcontext(sys.stdout) as file:
                file.writelines(lines)
    with contextlib.redirect_stdout(sys.stderr if args.output == "-" else sys.stdout):
        if args.json:
            print(json.dumps(report))
        else:
            _describe(args, report, catalysis_qubits=first.ancillas - plan.ancillas, is_drawn=is_drawn)
    return 0


def _clifford_t_cost(program: Program, settings: Settings) -> float:
    from ..compiler.pipeline import compile_program

    plain = replace(settings, options=replace(settings.options, gate_set=CLIFFORD_T), catalyze=False)
    try:
        with warnings.catch_warnings(action="ignore"):  # they have been given once
            return compile_program(program, plain).counted(random_bytes(0))[1].expected_cost
    except InputError:  # an exact √T in a while loop has no Clifford+T form
        return math.inf


def _output_paths(args: argparse.Namespace) -> list[str]:
    if not args.mix and (args.samples, args.seed) != (None, None):
        raise InputError("--samples and --seed need --mix")
    if args.output == "":
        raise InputError("-o needs the name of a file, and it is empty")
    if args.samples is None or check_count(args.samples, "--samples", 1) == 1:
        return [args.output] if args.output else []
    if args.output in (None, "-") or args.samples > _MAX_SAMPLES:
        raise InputError(f"--samples needs -o FILE, and can be at most {_MAX_SAMPLES:,}")
    stem, suffix = os.path.splitext(args.output)
    return [f"{stem}-{number:0{len(str(args.samples))}}{suffix}" for number in range(1, args.samples + 1)]


def _catalyst_report(args: argparse.Namespace, expected_cost: float, plain_cost: float) -> dict[str, Any]:
    """A catalyzed circuit's cost already holds its catalyst."""
    startup = catalyst_cost(args.epsilon)
    total = expected_cost + (0 if args.catalyze else startup)
    known_cost = plain_cost if plain_cost < math.inf else None
    return {"catalyst_cost": startup, "clifford_t_cost": known_cost, "repays_catalyst": total < plain_cost}


def _describe(args: argparse.Namespace, report: dict[str, Any], catalysis_qubits: int, is_drawn: bool) -> None:
    fields = {"T count": report["t_count"], "sqrt(T) count": report["sqrt_t_count"], "cost": f"{report['cost']:.12g}"}
    fields |= {"T depth": report["t_depth"], "two-qubit gates": report["two_qubit_count"]}
    fields |= {"H and S gates": report["clifford_count"], "measurements": report["measurement_count"]}
    if args.mix:
        basis = "first sample" if is_drawn else "mean"
        exceptions = {} if is_drawn else {"T depth": "estimate"}
        fields = {f"{name}, {exceptions.get(name, basis)}": value for name, value in fields.items()}
    fields["qubits"] = report["logical_counts"]["numQubits"]
    if catalysis_qubits:
        fields["ancillas"] = f"{report['ancillas']}, of which {catalysis_qubits} are for catalysis"
    elif args.ancillas:
        fields["ancillas"] = f"{report['ancillas']} of {args.ancillas}"
    if args.mix or args.catalyze or args.ancillas:
        fields["expected cost"] = f"{report['expected_cost']:.8g}"
    average = ", for the average over fresh samples only" if args.mix else ""
    fields["error bound"] = f"{report['error_bound']:.6g} (epsilon {args.epsilon:g}){average}"
    if args.sqrt_t:
        counted = "included above" if args.catalyze else "not included above"
        fields["catalyst start-up"] = f"about {report['catalyst_cost']:.0f} T, once; {counted}"
        if report["clifford_t_cost"] is not None:
            verdict = "repays" if report["repays_catalyst"] else "is too small to repay"
            fields["Clifford+T cost"] = f"{report['clifford_t_cost']:.8g}; this circuit {verdict} the catalyst"
    print_fields(fields)
