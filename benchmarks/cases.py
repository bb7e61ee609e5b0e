"""The benchmark's targets, circuits and tools. A tool gives gates in time order, and whether they are optimal."""

import functools
import math
import random
import re
import warnings
from importlib.util import find_spec

import mpmath

mp = mpmath.mp.clone()
mp.dps = 230
EIGHTHS = {"sqrt_t": 1, "t": 2, "s": 4, "z": 8, "sdg": -4, "tdg": -2, "sqrt_tdg": -1}
PHASES = {name: mp.expjpi(mp.mpf(k) / 8) for name, k in EIGHTHS.items()}
warnings.filterwarnings("ignore", "the target is given in floats")


def targets(kind, count):
    """Angles of rz ry rz: Haar-random, or one uniform z rotation."""
    rng = random.Random(kind)
    haar = [(math.tau * rng.random(), math.acos(2 * rng.random() - 1), math.tau * rng.random()) for _ in range(count)]
    return haar if kind == "general" else [(alpha, 0.0, 0.0) for alpha, _, _ in haar]


def matrix(angles, math=mp):
    alpha, beta, gamma = map(math.mpf, angles)
    u, v = math.expj(-(alpha + gamma) / 2) * math.cos(beta / 2), math.expj((alpha - gamma) / 2) * math.sin(beta / 2)
    return [[u, -v.conjugate()], [v, u.conjugate()]]


def distance(gates, angles):
    (a, b), (c, d) = ([entry.conjugate() for entry in column] for column in zip(*matrix(angles), strict=True))
    root = 1 / mp.sqrt(2)
    for gate in reversed(gates):  # target† times the circuit
        if gate == "h":
            a, b, c, d = (a + b) * root, (a - b) * root, (c + d) * root, (c - d) * root
        elif gate in "xy":
            a, b, c, d = (b, a, d, c) if gate == "x" else (b, -a, d, -c)
        else:
            b, d = b * PHASES[gate], d * PHASES[gate]
    return float(mp.sqrt(abs(1 - abs(a + d) ** 2 / 4)))


def cost(gates):
    return sum(1 if gate in ("t", "tdg") else 3 if gate.startswith("sqrt_t") else 0 for gate in gates)


def ours(angles, epsilon, **options):
    import zetasynth as zs

    result = zs.synthesize(zs.zyz(*angles), epsilon, workers=1, **options)
    return result.gates, result.optimal


def qiskit(angles, epsilon):
    """Its epsilon bounds twice our distance, and a general unitary spends it three times."""
    import numpy as np
    from qiskit.synthesis import gridsynth_rz, gridsynth_unitary

    if angles[1]:
        circuit = gridsynth_unitary(np.array(matrix(angles, mpmath.fp)), 2 * epsilon / 3)
    else:
        circuit = gridsynth_rz(angles[0], 2 * epsilon)
    return [instruction.name for instruction in circuit.data], None


def pygridsynth(angles, epsilon):
    """Its epsilon bounds twice our distance. Its words are in matrix order, and W is a phase."""
    from pygridsynth.gridsynth import gridsynth_gates
    from pygridsynth.unitary_approximation import approximate_one_qubit_unitary

    with mpmath.workdps(max(30, round(-4 * math.log10(epsilon)))):
        if angles[1]:
            circuit = approximate_one_qubit_unitary(mpmath.matrix(matrix(angles, mpmath.mp)), mpmath.mpf(2 * epsilon))[
                0
            ]
            word = circuit.to_simple_str()
        else:
            word = gridsynth_gates(mpmath.mpf(angles[0]), mpmath.mpf(2 * epsilon), up_to_phase=True)
    return [letter for letter in reversed(word.lower()) if letter in "hstxyz"], None


def nwqec(angles, epsilon):
    """Its epsilon bounds the operator norm. It takes only whole circuits."""
    import nwqec

    circuit = nwqec.Circuit(1)
    circuit.rz(0, angles[0])
    text = nwqec.to_clifford_t(circuit, epsilon=epsilon).to_qasm_str()
    return re.findall(r"(?m)^(\w+) q\[0\];", text), None


def trasyn(angles, epsilon):
    """Its threshold is our distance. It samples within a T budget, and can miss the threshold."""
    import numpy as np
    from trasyn import synthesize

    budget = round(3 * math.log2(1 / epsilon))
    target = np.array(matrix(angles, mpmath.fp))
    word = synthesize(target, budget, error_threshold=epsilon, num_samples=500, gpu=False, rng=0)[0]
    return list(reversed(word)), None


# For each tool: how to run it, its module, and the least epsilon at which to try general targets and rotations.
TOOLS = {
    "zetasynth T": (ours, "zetasynth", 0, 0),
    "zetasynth √T": (functools.partial(ours, gate_set="clifford+sqrt_t"), "zetasynth", 0, 0),
    "Qiskit": (qiskit, "qiskit", 1e-12, 1e-30),
    "NWQEC": (nwqec, "nwqec", 1, 1e-30),
    "pygridsynth": (pygridsynth, "pygridsynth", 1e-30, 1e-30),
    "trasyn": (trasyn, "trasyn", 1e-2, 1),
}


def tools_for(kind, epsilon):
    return [name for name, (_, module, *least) in TOOLS.items() if find_spec(module) and epsilon >= least[kind == "rz"]]
