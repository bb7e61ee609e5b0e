"""The reproduce command."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError, quote, require
from ..options import check_count
from .arguments import add_command, add_workers

if TYPE_CHECKING:
    from .arguments import Commands

_MAX_TARGETS = 100_000


def add_commands(commands: Commands) -> None:
    summary = "run the paper's experiments, and write its tables and figures; run it again to resume"
    parser = add_command(commands, "reproduce", summary, "--out results", "--targets 20 --out results")
    parser.add_argument("--out", required=True, metavar="DIR", help="the folder for rows, tables and figures")
    parser.add_argument("--targets", type=int, default=500, metavar="N", help="for each epsilon (default: 500)")
    parser.add_argument("--seed", type=int, default=0)
    add_workers(parser)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    if check_count(args.targets, "--targets", 1) > _MAX_TARGETS:
        raise InputError(f"--targets can be at most {_MAX_TARGETS:,}")
    workers = None if args.workers is None else check_count(args.workers, "--workers", 1)
    require("qiskit", "all")
    require("matplotlib", "all")
    from ..files import replacing
    from ..paper import experiments, figures, tables, trajectories

    folder = Path(args.out)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {quote(args.out)}: {error.strerror}") from None
    rows = experiments.run(folder, args.targets, args.seed, workers, sys.stderr.isatty())
    text = tables.markdown(rows)
    with replacing(folder / "tables.md") as draft:
        draft.write_text(text, encoding="utf-8")
    for name, figure in {
        "cost": figures.cost_against_precision(rows),
        "violins": figures.violins(rows),
        "prices": figures.price_sweep(rows),
        "trajectories": trajectories.bloch_trajectories(),
    }.items():
        with replacing(folder / f"{name}.png") as draft:
            figure.savefig(draft, dpi=110, format="png")
    print(f"Wrote rows.jsonl, tables.md and four figures to {folder}")
    return 0
