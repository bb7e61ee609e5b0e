"""Gates for a unitary matrix, right to rounding error. The first qubit is the least significant.

As with angles, a matrix that is an exact circuit up to its own rounding means that circuit. General matrices take
the quantum Shannon decomposition (Shende, Bullock and Markov), down to Cartan's form on two qubits.
"""

import cmath
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..algebra.cliffords import X, Y, Z
from ..errors import InputError, quote
from . import borrowed, diagonals, numeric, permutations
from .angle import QUARTER_TURN, ZERO
from .control import controlled
from .form import Block, ControlledPhase, ControlledRun, Operation, Rotation, TwoQubitGate
from .gates import phase_gate
from .numeric import Matrix
from .prices import rough_cost

MAX_QUBITS = 9
_MAX_DEVIATION = 1e-3  # from a unitary; a smaller one is charged to the error bound
ACCURATE = 1e-11  # a structured form that misses by more is not used
_MAX_VERIFIED_QUBITS = 4  # wider matrices are measured level by level, and not from all their gates


def check_width(qubit_count: int, name: str) -> None:
    """Before the matrix is made."""
    if qubit_count > MAX_QUBITS:
        raise InputError(f"the matrix of {quote(name)} is on {qubit_count} qubits; the limit is {MAX_QUBITS}")


def checked(matrix: Any, qubit_count: int, name: str) -> Matrix:
    """What a gate gives as its matrix, if that is finite numbers in the right shape."""
    check_width(qubit_count, name)
    return _numbers(matrix, qubit_count, 2, name)


def checked_diagonal(entries: Any, qubit_count: int, name: str) -> Matrix:
    """The same for the diagonal of a unitary, at any width."""
    given = _numbers(entries, qubit_count, 1, name)
    _check_deviation(float(np.abs(np.abs(given) - 1).max()), name)
    return given


def _numbers(values: Any, qubit_count: int, dimensions: int, name: str) -> Matrix:
    try:
        given = np.asarray(values, dtype=complex)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the matrix of {quote(name)} is not an array of numbers: {quote(values)}") from None
    if given.shape != (1 << qubit_count,) * dimensions:
        raise InputError(f"the matrix of {quote(name)} has shape {given.shape}, for {qubit_count} qubits")
    if not np.isfinite(given).all():
        raise InputError(f"the matrix of {quote(name)} is not finite")
    return given


def _check_deviation(deviation: float, name: str) -> None:
    if deviation > _MAX_DEVIATION:
        raise InputError(f"the matrix of {quote(name)} is not unitary: it is {deviation:.2g} from the nearest one")


def decompose(matrix: Any, qubits: Sequence[int], name: str) -> Block:
    given = checked(matrix, len(qubits), name)
    left, singular_values, right = np.linalg.svd(given)
    deviation = float(np.abs(singular_values - 1).max())
    _check_deviation(deviation, name)
    is_unitary = deviation < numeric.rounding(len(given), 0)
    block = _cheapest(given if is_unitary else left @ right, tuple(qubits))
    block.charge(0 if is_unitary else deviation + numeric.rounding(len(given), 4))
    block.rounded_gate = name
    return block


def diagonal(entries: Any, qubits: Sequence[int]) -> Block:
    """Any width. Phases are known only modulo 2π, and the choice decides what is exact, so several are tried."""
    entries = np.asarray(entries, dtype=complex)
    phases = np.angle(entries / entries[0])
    coefficients = diagonals.monomials(phases)
    options = [diagonals.diagonal(qubits, lift) for lift in (phases, diagonals.sum_of_monomials(coefficients))]
    angles = {s: angle for s, c in enumerate(coefficients) if (angle := numeric.nearly_exact(c)) != ZERO}
    if len(angles) <= 4 * len(qubits):
        options.append(sparse := Block())
        made = np.zeros(len(entries))
        for subset, angle in angles.items():
            phase_gate(sparse, [qubit for k, qubit in enumerate(qubits) if subset >> k & 1], angle)
            made[subset] = angle.radians()
        gap = float(np.abs(np.exp(1j * diagonals.sum_of_monomials(made)) - np.exp(1j * phases)).max())
        _charge(sparse, gap, numeric.rounding(2, len(angles)))
    block = min(options, key=lambda option: rough_cost(option.operations))
    block.shift(double_phase := numeric.nearly_exact(2 * cmath.phase(entries[0])))
    gap = float(np.abs(np.exp(1j * (phases + double_phase.radians() / 2)) - entries).max())
    _charge(block, gap, numeric.rounding(2, 2 * len(qubits)))
    return block


def reversible(matrix: Matrix, qubits: Sequence[int], gates: int = 0) -> Block | None:
    """If the matrix permutes the basis states, with any phases. It may be a product of that many gates."""
    states, images = np.arange(len(matrix)), np.abs(matrix).argmax(axis=0)
    rest = matrix.copy()
    rest[images, states] = 0
    if (gap := float(np.linalg.norm(rest))) >= ACCURATE or (images == states).all():
        return None
    entries = np.exp([1j * numeric.nearly_exact(phase).radians() for phase in np.angle(matrix[images, states])])
    gap += float(np.abs(entries - matrix[images, states]).max())
    block = diagonal(entries, qubits)
    block.extend(permutations.circuit(images, qubits))
    return _charge(block, gap, numeric.rounding(len(matrix), gates))


class TwoQubitDecomposition(NamedTuple):
    before: list[Rotation]
    inside: list[Operation]
    after: list[Rotation]

    @property
    def operations(self) -> list[Operation]:
        return [*self.before, *self.inside, *self.after]


def cartan_gates(matrix: Matrix, qubits: Sequence[int]) -> Iterator[TwoQubitDecomposition]:
    """Up to phase, and not yet measured. A CX takes XX, YY and ZZ in exp(i(a XX + b YY + c ZZ)) to XI, -XZ and IZ."""
    first, second = qubits
    cx, cz = TwoQubitGate("cx", first, second), TwoQubitGate("cz", first, second)

    def rotations(matrices: Sequence[Matrix]) -> list[Rotation]:
        both = numeric.euler_rotations(matrices[0], first) + numeric.euler_rotations(matrices[1], second)
        return [rotation for rotation in both if rotation.angle != ZERO]

    for before, (xx, yy, zz), after in borrowed.cartan_forms(matrix):
        a, b, c = (numeric.nearly_exact(2 * coefficient) for coefficient in (-xx, yy, -zz))
        if a == ZERO:  # it is the largest, so the qubits do not interact
            yield TwoQubitDecomposition([], [], rotations([after[0] @ before[0], after[1] @ before[1]]))
            continue
        if c == ZERO:  # it is the least; quarter turns about x take YY to ZZ
            into, back = (numeric.run_matrix(((X, angle),)) for angle in (QUARTER_TURN, -QUARTER_TURN))
            before, after = (into @ before[0], into @ before[1]), (after[0] @ back, after[1] @ back)
            inside: list[Operation] = [cx, Rotation(first, X, a), Rotation(second, Z, -b), cx]
        else:
            # CZ then CX is one CX between quarter turns about z.
            inside = [cx, Rotation(first, X, a), Rotation(second, Z, c), cz, Rotation(first, X, b)]
            inside += [Rotation(first, Z, -QUARTER_TURN), Rotation(second, Z, -QUARTER_TURN), cx]
            after = after[0], after[1] @ numeric.run_matrix(((Z, QUARTER_TURN),))
        yield TwoQubitDecomposition(rotations(before), inside, rotations(after))


def cosine_sine_gates(matrix: Matrix, qubits: Sequence[int]) -> TwoQubitDecomposition:
    """Up to phase, and not yet measured: three multiplexors, on the first qubit, the second and the first again."""
    from scipy.linalg import cossin

    first, second = qubits
    after, angles, before = cossin(matrix, 2, 2, separate=True)

    def multiplexed(blocks: Sequence[Matrix]) -> tuple[list[Operation], Rotation]:
        """Also the rotation of the control that gives the blocks their relative phase."""
        phases = [cmath.phase(np.linalg.det(block)) / 2 for block in blocks]
        zero, one = (block * cmath.exp(-1j * phase) for block, phase in zip(blocks, phases, strict=True))
        operations = _demultiplexed(zero, one, (first,), second).operations
        return operations, Rotation(second, Z, numeric.nearly_exact(phases[1] - phases[0]))

    (start, start_phase), (end, end_phase) = multiplexed(before), multiplexed(after)
    middle = diagonals.uniformly_controlled([first], second, Y, 2 * angles).operations
    return TwoQubitDecomposition([], [*start, start_phase, *middle, end_phase, *end], [])


def _cheapest(matrix: Matrix, qubits: tuple[int, ...]) -> Block:
    if len(qubits) == 1:
        return _measured(Block(list(numeric.euler_rotations(matrix, qubits[0]))), matrix, qubits)
    options = []
    for block in _structured(matrix, qubits):
        if not block.error and rough_cost(block.operations) == 0:
            return block
        if block.error < ACCURATE:
            options.append(block)
    if len(qubits) == 2:
        forms = [_measured(Block(gates.operations), matrix, qubits) for gates in cartan_gates(matrix, qubits)]
        options += [form for form in forms if form.error < ACCURATE]
    return min(options, key=lambda option: rough_cost(option.operations)) if options else _shannon(matrix, qubits)


def _structured(matrix: Matrix, qubits: tuple[int, ...]) -> Iterator[Block]:
    """The forms that a Clifford, a diagonal matrix, a permutation, a product or a controlled gate has."""
    size, slack = len(matrix), numeric.rounding(len(matrix), 0)
    magnitudes = np.abs(matrix)
    is_flat = np.ptp(magnitudes[magnitudes > ACCURATE]) < ACCURATE
    if qubits and is_flat and (clifford := borrowed.clifford_circuit(matrix)):
        yield _measured(clifford.on(qubits), matrix, qubits)
    if (gap := numeric.operator_norm(matrix - np.diag(np.diag(matrix)))) < ACCURATE:
        yield _charge(diagonal(np.diag(matrix), qubits), gap, slack)
        return
    if len(qubits) > 2 and (block := reversible(matrix, qubits)):
        yield block
    for position, qubit in enumerate(qubits):
        others = qubits[:position] + qubits[position + 1 :]
        # parts[i, j] takes the qubit from j to i.
        parts = matrix.reshape(2 * [size >> position + 1, 2, 1 << position]).transpose(1, 4, 0, 2, 3, 5)
        parts = parts.reshape(2, 2, size // 2, size // 2)
        if block := _split_off(parts, qubit, others) or _one_sided(parts, qubit, others):
            yield block
            return


def _split_off(parts: Matrix, qubit: int, others: tuple[int, ...]) -> Block | None:
    """If the matrix is a product of a gate on that qubit and one on the others."""
    largest = max(parts.reshape(4, *parts.shape[2:]), key=lambda part: float(np.vdot(part, part).real))
    rest = largest * np.sqrt(len(largest) / np.vdot(largest, largest).real)
    own = np.einsum("ijkl,kl->ij", parts, rest.conj()) / len(rest)
    gap = float(np.linalg.norm(parts - np.multiply.outer(own, rest)))
    if gap >= ACCURATE:
        return None
    block = _cheapest(own, (qubit,))
    block.extend(_cheapest(rest, others))
    return _charge(block, gap, numeric.rounding(2 * len(rest), 4))


def _one_sided(parts: Matrix, qubit: int, others: tuple[int, ...]) -> Block | None:
    """If the matrix is a phase for one state of that qubit, and so a controlled gate."""
    for state in (1, 0):
        phase = parts[1 - state, 1 - state, 0, 0]
        idle = parts[1 - state, 1 - state] - phase * np.eye(len(parts[0, 0]))
        gap = float(sum(map(np.linalg.norm, (parts[0, 1], parts[1, 0], idle))))
        if gap < ACCURATE:
            inner = _cheapest(parts[state, state] / phase, others)
            # Controls double what rotations cost, which soon passes the cost of a general matrix.
            if len(others) > 1 and rough_cost(inner.operations) > 25 * 4 ** len(others):
                return None
            block = controlled(inner, (qubit,), (state,))
            block.shift(double_phase := numeric.nearly_exact(2 * cmath.phase(phase)))
            gap += abs(phase - cmath.exp(0.5j * double_phase.radians()))
            return _charge(block, gap, numeric.rounding(2 << len(others), 4))
    return None


def _shannon(matrix: Matrix, qubits: tuple[int, ...]) -> Block:
    from scipy.linalg import block_diag, cossin

    half, lower, top = len(matrix) // 2, qubits[:-1], qubits[-1]
    after, angles, before = cossin(matrix, half, half, separate=True)
    cosines, sines = np.diag(np.cos(angles)), np.diag(np.sin(angles))
    made = block_diag(*after) @ np.block([[cosines, -sines], [sines, cosines]]) @ block_diag(*before)
    block = _demultiplexed(before[0], before[1], lower, top)
    block.extend(diagonals.uniformly_controlled(lower, top, Y, 2 * angles))
    block.extend(_demultiplexed(after[0], after[1], lower, top))
    block.charge(numeric.operator_norm(made - matrix) + numeric.rounding(len(matrix), 4))
    if len(qubits) > _MAX_VERIFIED_QUBITS:
        return block
    return _measured(Block(block.operations), matrix, qubits)


def _demultiplexed(zero: Matrix, one: Matrix, lower: tuple[int, ...], top: int) -> Block:
    """zero ⊕ one is V (D ⊕ D†) W, with D diagonal."""
    from scipy.linalg import schur

    squares, v = schur(zero @ one.conj().T, output="complex")
    phases = np.angle(np.diag(squares)) / 2
    if len(phases) == 2 and abs(abs(phases.sum()) - np.pi) < ACCURATE:  # both squares are -1; keep them opposite
        phases[1] -= np.copysign(np.pi, phases[1])
    d = np.diag(np.exp(1j * phases))
    w = d @ v.conj().T @ one
    block = _cheapest(w, lower)
    block.extend(diagonals.uniformly_controlled(lower, top, Z, -2 * phases))
    block.extend(_cheapest(v, lower))
    gap = max(numeric.operator_norm(v @ d @ w - zero), numeric.operator_norm(v @ d.conj() @ w - one))
    block.charge(gap + numeric.rounding(len(zero), 4))
    return block


def _measured(block: Block, matrix: Matrix, qubits: Sequence[int]) -> Block:
    """Sets the block's phase and error from its gates."""
    made, count = numeric.product(block.operations, qubits), len(block.operations)
    block.double_phase, error = numeric.compare(matrix, made, count)
    slack = numeric.rounding(len(matrix), count)
    return _charge(block, error - slack, slack)


def _charge(block: Block, gap: float, slack: float) -> Block:
    """`slack` bounds the rounding in the measurement of the gap."""
    if block.error or gap > slack / 4 or not is_exact(block):
        block.charge(gap + slack)
    return block


def is_exact(block: Block) -> bool:
    """Whether every angle is a multiple of π/8."""
    for operation in block.operations:
        if isinstance(operation, Rotation | ControlledPhase) and not operation.angle.is_multiple(1):
            return False
        if isinstance(operation, ControlledRun) and not all(angle.is_multiple(1) for _, angle in operation.run):
            return False
    return True
