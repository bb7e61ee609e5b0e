"""Chooses among the circuits that are offered for one gate, such as its SDK's own decompositions.

The gate's meaning is its reader's. An offer takes its place if the compiler prices it lower, and if it does the same in
a simulation: a decomposition can be wrong, or right only for some states.
"""

import math
from collections.abc import Collection, Iterable
from dataclasses import replace

from ..compiler.ancillas.pool import ancillas_after
from ..compiler.candidate import Candidate
from ..compiler.prices import Prices
from ..compiler.settings import Settings, check_settings
from ..compiler.simplify.lowering import lowerings
from ..compiler.simplify.merging import merge
from ..errors import InputError
from ..program import matrices, numeric, simulation
from ..program.angle import Angle
from ..program.control import controlled
from ..program.form import Block, ControlledPhase, ControlledRun, Program, Rotation, qubits_of
from ..program.prices import rough_cost
from ..program.work_qubits import has_ands, written_out

_TYPICAL_EPSILON = 1e-6
_HOPELESS = 4  # times the least rough cost; such an offer is not priced
_MAX_PRICED = 20_000  # operations; longer circuits are compared by their rough costs
_MAX_CONTROLS = 2  # more do not change which offer is cheapest
_MAX_RECOGNISED = 5_000  # operations
_FINEST_FRACTION = math.pi / 2**14


class Chooser:
    """For one circuit."""

    def __init__(self, settings: Settings | None, qubits: Collection[object]) -> None:
        """A gate may borrow any of those qubits. Without settings, it takes the prices of the default ones."""
        self.settings, self.qubits = settings or check_settings(_TYPICAL_EPSILON), qubits

    def best(
        self,
        meaning: Block,
        offers: Iterable[Block] = (),
        *,
        controls: int = 0,
        clean: Collection[int] = (),
        is_trusted: bool = False,
    ) -> Block:
        """The gate will get that many `controls`, and its user has said that the `clean` qubits start at 0.

        An offer that is too large to simulate is taken only if the offers are trusted.
        """
        options = [meaning]
        for offer in (*offers, *_as_logic(meaning)):
            if all(offer.operations != option.operations for option in options):
                options.append(offer)
        if len(options) == 1:
            return meaning
        for option in self._by_price(options, min(controls, _MAX_CONTROLS)):
            if option is meaning:
                break
            if checked := _checked(option, meaning, clean, is_trusted):
                return checked
        return meaning

    def _by_price(self, options: list[Block], controls: int) -> list[Block]:
        """An earlier one wins a tie."""
        qubits = _qubits(*options)
        positions = {qubit: position for position, qubit in enumerate(qubits, controls)}
        width = max(min(len(self.qubits), 2 * len(qubits) + 2 * controls), len(qubits) + controls)
        blocks = []
        for option in options:
            block = Block()
            block.extend(option, positions)
            block = controlled(block, range(controls), [1] * controls) if controls else block
            blocks.append(written_out(block, 0 if self.settings.ancillas else None))
        rough = [rough_cost(block.operations) for block in blocks]
        ceiling = _HOPELESS * (min(rough) + 1)
        hopeful = [block for block, cost in zip(blocks, rough, strict=True) if cost <= ceiling]
        is_priced = len(hopeful) > 1 and all(len(block.operations) <= _MAX_PRICED for block in hopeful)

        def rank(index: int) -> tuple[float, float]:
            if is_priced and rough[index] <= ceiling:
                return self._price(Program(blocks[index], width, 1)), 0
            return math.inf, rough[index]

        return [options[index] for index in sorted(range(len(options)), key=rank)]

    def _price(self, program: Program) -> float:
        settings = self.settings
        try:
            forms = lowerings(Candidate(program), settings, ancillas_after(program, settings.ancillas))
        except InputError:  # it is past a limit
            return math.inf
        merged = [form.rearranged(lambda block, _: merge(block, settings.exact_step)) for form in forms]
        return min(Prices.of(form, settings).estimate(form, settings.ancillas) for form in merged)


def _checked(offer: Block, meaning: Block, clean: Collection[int], is_trusted: bool) -> Block | None:
    """The offer with the meaning's phase, if the two agree up to rounding."""
    try:
        double_phase, gap = simulation.difference(meaning, offer, clean)
    except simulation.TooLargeError:
        return replace(offer, error=offer.error + meaning.error) if is_trusted else None
    slack = numeric.rounding(2, len(meaning.operations) + len(offer.operations))
    if gap > slack:
        return None
    # As with angles, a gate that is an exact circuit up to its own rounding means that circuit.
    is_exact = not offer.error and meaning.error < matrices.ACCURATE and matrices.is_exact(offer)
    error = 0.0 if is_exact else meaning.error + slack
    return Block(offer.operations, offer.double_phase.plus(double_phase), error, meaning.rounded_gate)


def _as_logic(meaning: Block) -> list[Block]:
    """A reversible circuit, if the gate permutes basis states by way of rotations, as Fourier arithmetic does."""
    if len(meaning.operations) > _MAX_RECOGNISED or not _has_fourier_angles(meaning) or has_ands(meaning):
        return []
    if not 2 < len(qubits := _qubits(meaning)) <= matrices.MAX_QUBITS:
        return []
    probe = simulation.run(meaning, qubits, simulation.superposition([0, (1 << len(qubits)) - 1], len(qubits)))
    if sum(abs(probe.amplitudes) > matrices.ACCURATE) > 2:
        return []
    block = matrices.reversible(numeric.block_matrix(meaning, qubits), qubits, len(meaning.operations))
    return [block] if block else []


def _has_fourier_angles(block: Block) -> bool:
    """Whether all are π times fractions with a power of two below, and not all are those of Clifford gates."""
    angles: set[Angle] = set()
    for gate in block.operations:
        if isinstance(gate, Rotation | ControlledPhase):
            angles.add(gate.angle)
        elif isinstance(gate, ControlledRun):
            angles.update(angle for _, angle in gate.run)
    steps = (angle.radians() / _FINEST_FRACTION for angle in angles)
    return all(abs(step - round(step)) < 1e-6 for step in steps) and not all(a.is_multiple(8) for a in angles)


def _qubits(*blocks: Block) -> list[int]:
    return sorted({qubit for block in blocks for gate in block.operations for qubit in qubits_of(gate)})
