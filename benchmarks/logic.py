"""The benchmark's section on exact logic: the circuits of Feynman's benchmarks/qasm/, beside their published counts."""

import statistics
import time

from workloads import load

import zetasynth as zs

# The least T count without ancillas, and the fewest CCZs with them, that we know of.
# docs/benchmarks/circuits.md has the sources.
PUBLISHED = {
    "tof_3": (15, 2),
    "tof_4": (23, 3),
    "tof_10": (71, 9),
    "barenco_tof_3": (16, 2),
    "barenco_tof_4": (24, 4),
    "barenco_tof_10": (72, 16),
    "mod5_4": (7, 1),
    "vbe_adder_3": (24, 3),
    "csla_mux_3": (42, 8),
    "qcla_com_7": (91, 12),
    "qcla_adder_10": (158, 24),
    "adder_8": (167, 27),
    "mod_mult_55": (20, 3),
    "ham15-low": (97, 17),
    "ham15-high": (1013, 155),
    "qft_4": (67, None),
    "grover_5": (166, 25),
    "gf2^4_mult": (39, 9),
    "gf2^6_mult": (77, 15),
    "gf2^8_mult": (123, 24),
}
FEWEST_T = {"share": "all", "two_qubit_cost": 0}
T_PER_CCZ = 4


def compiled(circuit, **options):
    started = time.process_time()
    return zs.compile_circuit(circuit, 1e-4, workers=1, **options), time.process_time() - started


def rows(paths):
    ratios = []
    for path in paths:
        circuit, (t_count, cczs) = load(path), PUBLISHED[path.stem]
        merged, default = (compiled(circuit, **options)[0] for options in ({"share": "off"}, {}))
        (fewest, seconds), (wide, _) = (compiled(circuit, ancillas=count, **FEWEST_T) for count in (0, 64))
        counts = (f"{own.cost:g} ({own.two_qubit_count})" for own in (merged, default, fewest))
        yield path.stem, *counts, f"{seconds:.1f}", t_count, f"{wide.expected_cost:g}", T_PER_CCZ * cczs if cczs else ""
        own = [result.cost / t_count for result in (merged, default, fewest)]
        ratios.append([*own, cczs and wide.expected_cost / (T_PER_CCZ * cczs)])
    *plain, wide = (f"{statistics.geometric_mean(filter(None, column)):.3f}" for column in zip(*ratios, strict=True))
    yield "geometric mean, over the published", *plain, "", "", wide, ""


def section(table, folder):
    paths = [path for name in PUBLISHED if (path := folder / f"{name}.qasm").exists()]
    header = [
        "circuit",
        '`share="off"`',
        "default",
        "fewest T",
        "seconds",
        "published",
        "64 ancillas",
        "4 for each CCZ",
    ]
    table("Exact logic", header, rows(paths))
