"""The batch command."""

from __future__ import annotations

import argparse
import contextlib
import dataclasses
import functools
import sys
from typing import TYPE_CHECKING, Any, TextIO

from ..batch import Job, mix_job, rough_seconds, solve_job
from ..errors import InputError, ZetasynthError
from ..files import decode, open_for_writing, read_bytes, refuse_overwriting
from ..mixing.mixture import Mixture
from ..parallel import Workers, progress_bar
from ..result import Result
from ..targets import as_target
from .arguments import add_command, add_search_options, add_target_options, target_options

if TYPE_CHECKING:
    from .arguments import Commands

_FORMAT = """
The file is one angle a line (for rz), columns under a header, or JSON Lines. Columns are found by name:
  angle (or theta)        rz, or the rotation in a column named gate
  rz, rx or ry            that rotation
  theta, phi, lambda      u3
  alpha, beta, gamma      rz(alpha) ry(beta) rz(gamma)
  matrix                  a 2x2 matrix
  epsilon                 instead of -e, for that row
All columns are copied to the output."""


def add_commands(commands: Commands) -> None:
    examples = "angles.txt -e 1e-8", "gates.csv -e 1e-6 --sqrt-t -o results.jsonl"
    parser = add_command(commands, "batch", "approximate every target in a file", *examples)
    parser.description = f"{parser.description}\n{_FORMAT}"
    parser.add_argument("input", help="the file of targets, or - for standard input")
    add_search_options(parser, "the distance to stay below, for each target", epsilon_required=False)
    add_target_options(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="default: standard output")
    parser.add_argument("--format", choices=("csv", "jsonl"), help="default: by the output's name, or else csv")
    parser.add_argument("--json", dest="format", action="store_const", const="jsonl", help="the same as --format jsonl")
    parser.add_argument("--encoding", help="of the input, if it is neither UTF-8 nor UTF-16")
    parser.add_argument("--decimal-comma", action="store_true", help="read 1,234 as 1.234")
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    from . import tables
    from .rows import RowWriter

    options = target_options(args, 0.5 if args.epsilon is None else args.epsilon)
    refuse_overwriting(args.output or "-", [args.input])
    table = tables.Table(
        decode(read_bytes(args.input, tables.MAX_BYTES), args.encoding), decimal_comma=args.decimal_comma
    )
    if args.epsilon is None and not table.has_epsilon:
        raise InputError("give -e EPS, or a column named epsilon")
    for note in table.notes:
        print(f"zetasynth: note: {note}", file=sys.stderr)

    jobs: list[Job] = []
    problems: dict[int, str] = {}
    for row in table.rows:
        try:
            target, epsilon = table.target(row)
            if epsilon is None and args.epsilon is None:
                raise InputError("the row has no epsilon, and -e is not given")
            own = options if epsilon is None else target_options(args, epsilon)
            jobs.append((as_target(target, float(own.epsilon)), own))
        except InputError as error:
            problems[row.line] = str(error)

    seconds = sum(rough_seconds(own, args.mix or args.fallback) for _, own in jobs) / len(jobs) if jobs else 1
    by_name = "jsonl" if str(args.output).lower().endswith((".jsonl", ".ndjson", ".json")) else "csv"
    as_json, failed = (args.format or by_name) == "jsonl", False
    with _output(args.output) as file, Workers(options.workers) as pool:
        writer = RowWriter(file, table.columns, _fields(args), as_json=as_json)
        answers = pool.map(functools.partial(_attempt, mix=args.mix, fallback=args.fallback), jobs, seconds)
        with progress_bar(len(table.rows), sys.stderr.isatty() and not file.isatty()) as advance:
            for row in table.rows:
                answer = {"error": problems[row.line]} if row.line in problems else next(answers)
                if "error" in answer:
                    failed = True
                    print(f"zetasynth: error: line {row.line}: {answer['error']}", file=sys.stderr)
                writer.write(row.line, row.cells, answer)
                advance()
    return 1 if failed else 0


def _fields(args: argparse.Namespace) -> list[str]:
    if args.fallback:
        from ..fallback_circuits import FIELDS

        return list(FIELDS)
    return [field.name for field in dataclasses.fields(Mixture if args.mix else Result)]


def _attempt(job: Job, mix: bool, fallback: bool) -> dict[str, Any]:
    try:
        if fallback:
            from ..fallback_circuits import runnable_fallback

            return runnable_fallback(job[0], dataclasses.replace(job[1], workers=1), mix).to_dict()
        return (mix_job if mix else solve_job)(job).to_dict()
    except ZetasynthError as error:
        return {"error": str(error)}


def _output(path: str | None) -> contextlib.AbstractContextManager[TextIO]:
    return contextlib.nullcontext(sys.stdout) if path is None or path == "-" else open_for_writing(path)
