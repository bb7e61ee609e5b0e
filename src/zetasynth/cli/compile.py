"""The compile command."""

from __future__ import annotations

import argparse
import contextlib
import json
import sys
from typing import TYPE_CHECKING

from ..circuits import compile_circuit, require
from ..options import check_options
from .arguments import add_command, add_search_options, print_fields, search_options

if TYPE_CHECKING:
    from .arguments import Commands


def add_commands(commands: Commands) -> None:
    examples = "qft.qasm -e 1e-4 -o out.qasm", "qft.qasm -e 1e-4 --sqrt-t --effort fast --json"
    parser = add_command(commands, "compile", "compile an OpenQASM 2 or 3 circuit", *examples)
    parser.add_argument("input", help="the circuit's file, or - for standard input")
    add_search_options(parser, "the error of the whole circuit")
    parser.add_argument("-o", "--output", metavar="FILE", help="where to write the circuit; without it, only count")
    parser.add_argument("--qasm-version", type=int, choices=(2, 3), help="of the output (default: as the input)")
    parser.add_argument("--json", action="store_true", help="print the counts as JSON")
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    check_options(args.epsilon, **search_options(args))
    require("qiskit", "qiskit")
    from ..circuits.qasm import reading, writing
    from ..files import replacing

    circuit, version = reading.load(args.input)
    # Opened first, so that a bad path does not waste a long compilation.
    with replacing(args.output) if args.output not in (None, "-") else contextlib.nullcontext() as draft:
        compiled = compile_circuit(circuit, args.epsilon, progress=sys.stderr.isatty(), **search_options(args))
        text = writing.dumps(compiled.circuit, args.qasm_version or version) if args.output else ""
        if draft:
            draft.write_text(text, encoding="utf-8")
        else:
            sys.stdout.write(text)
    with contextlib.redirect_stdout(sys.stderr if args.output == "-" else sys.stdout):
        if args.json:
            print(json.dumps(compiled.to_dict()))
        else:
            print_fields(
                {
                    "T count": compiled.t_count,
                    "sqrt(T) count": compiled.sqrt_t_count,
                    "cost": f"{compiled.cost:.12g}",
                    "error bound": f"{compiled.error_bound:.6g} (epsilon {args.epsilon:g})",
                }
            )
    return 0
