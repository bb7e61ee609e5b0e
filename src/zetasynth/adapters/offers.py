"""Chooses among the circuits that are offered for one gate, such as its SDK's own decompositions.

The gate's meaning is its reader's. An offer takes its place if the compiler prices it lower, and if it does the same in
a simulation: a decomposition can be wrong, or right only for some states.
"""

import contextlib
import math
from collections.abc import Collection, Hashable, Iterable, Iterator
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
from ..program.inverses import inverse
from ..program.prices import rough_cost
from ..program.simulation import ANY_STATE, Domain
from ..program.work_qubits import has_ands, written_out
from .gates import joined

_TYPICAL_EPSILON = 1e-6
_HOPELESS = 4  # times the least rough cost; such an offer is not priced
_MAX_SHARING = 3
_MAX_PRICED = 20_000  # operations; longer circuits are compared by their rough costs
_MAX_CONTROLS = 2  # more do not change which offer is cheapest
_MAX_RECOGNISED = 1_000  # operations
_FINEST_FRACTION = math.pi / 2**14
_NEARLY_WHOLE = 1e-6


class Chooser:
    """For one circuit."""

    def __init__(self, settings: Settings | None, qubits: Collection[object]) -> None:
        """A gate may borrow any of those qubits. Without settings, it takes the prices of the default ones."""
        self.settings, self.qubits = settings or check_settings(_TYPICAL_EPSILON), qubits
        self.controls = 0
        """How many the gate that is being read will get, as far as that matters."""
        self._choices: dict[Hashable, Block | None] = {}

    @contextlib.contextmanager
    def under(self, controls: int) -> Iterator[None]:
        """While the base of a controlled gate is read."""
        outer, self.controls = self.controls, min(self.controls + controls, _MAX_CONTROLS)
        try:
            yield
        finally:
            self.controls = outer

    def best(
        self, meaning: Block, offers: Iterable[Block] = (), domain: Domain = ANY_STATE, *, is_trusted: bool = False
    ) -> Block:
        """An offer that is too large to simulate is taken only if the offers are trusted."""
        options = [meaning]
        for offer in offers:
            if all(offer.operations != option.operations for option in options):
                options.append(offer)
        may_be_logic = _may_be_logic(meaning)
        if len(options) == 1 and not may_be_logic:
            return meaning
        # On positions, so that the same choice is made once.
        qubits = _qubits(*options)
        positions = {qubit: position for position, qubit in enumerate(qubits)}
        options = [option.on(positions) for option in options]
        domain = domain.moved(positions)
        key = self.controls, domain, is_trusted, *((tuple(o.operations), o.double_phase, o.error) for o in options)
        if key not in self._choices:
            options += _as_logic(options[0]) if may_be_logic else []
            self._choices[key] = self._better(options, domain, is_trusted)
        return choice.on(qubits) if (choice := self._choices[key]) else meaning

    def cheapest(self, options: list[Block]) -> Block:
        """Of circuits that are all right for what is asked, though they may differ elsewhere."""
        if len(options) == 1:
            return options[0]
        qubits = _qubits(*options)
        positions = {qubit: position for position, qubit in enumerate(qubits)}
        return self._by_price([option.on(positions) for option in options])[0].on(qubits)

    def sequence(self, parts: Iterable[Block]) -> Block:
        """In time order. Under control, the ends of V U V† are written as each other's inverses, so as to be found."""
        blocks = list(parts)
        for index in range(len(blocks) // 2) if self.controls else ():
            last, undone = blocks[~index], inverse(blocks[index])
            if last.operations != undone.operations:
                is_plausible = set(_qubits(last)) == set(_qubits(undone)) and not (has_ands(last) or has_ands(undone))
                if not is_plausible or not (checked := _checked(undone, last, ANY_STATE, is_trusted=False)):
                    break
                blocks[~index] = checked
        return joined(*blocks)

    def _better(self, options: list[Block], domain: Domain, is_trusted: bool) -> Block | None:
        """Than the first, which is the meaning."""
        for option in self._by_price(options) if len(options) > 1 else ():
            if option is options[0]:
                break
            if checked := _checked(option, options[0], domain, is_trusted):
                return checked
        return None

    def _by_price(self, options: list[Block]) -> list[Block]:
        """An earlier one wins a tie."""
        own = len(_qubits(*options))
        controls = range(own, own + self.controls)
        width = max(min(len(self.qubits), 2 * controls.stop), controls.stop)
        blocks = [controlled(option, controls, [1] * len(controls)) if controls else option for option in options]
        blocks = [written_out(block, 0 if self.settings.ancillas else None) for block in blocks]
        rough = [rough_cost(block.operations) for block in blocks]
        # With ancillas, gates with many controls may share their products, which a rough cost does not see.
        ceiling = _HOPELESS * (1 + min(self.settings.ancillas, _MAX_SHARING)) * (min(rough) + 1)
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


def _checked(offer: Block, meaning: Block, domain: Domain, is_trusted: bool) -> Block | None:
    """The offer with the meaning's phase, if the two agree up to rounding."""
    try:
        double_phase, gap = simulation.difference(meaning, offer, domain)
    except simulation.TooLargeError:
        return replace(offer, error=offer.error + meaning.error) if is_trusted else None
    gates = len(meaning.operations) + len(offer.operations)
    slack, rounded = numeric.rounding(2, gates), meaning.error + offer.error
    if not gap <= slack + min(rounded, matrices.ACCURATE):
        return None
    # As with angles, a gate that is an exact circuit up to its own rounding means that circuit.
    is_rounding = gap <= slack and meaning.error <= 2 * numeric.rounding(1 << min(len(_qubits(meaning)), 8), gates)
    error = 0.0 if is_rounding and not offer.error and matrices.is_exact(offer) else rounded + gap + slack
    return Block(offer.operations, offer.double_phase.plus(double_phase), error, meaning.rounded_gate)


def _may_be_logic(block: Block) -> bool:
    """A quick test, which nearly every other gate fails."""
    if len(block.operations) > _MAX_RECOGNISED or not _has_fourier_angles(block) or has_ands(block):
        return False
    return 2 < len(_qubits(block)) <= matrices.MAX_QUBITS


def _as_logic(meaning: Block) -> list[Block]:
    """A reversible circuit, if the gate permutes basis states by way of rotations, as Fourier arithmetic does."""
    qubits = sorted(_qubits(meaning))
    probe = simulation.run(meaning, qubits, simulation.superposition([0, (1 << len(qubits)) - 1], len(qubits)))
    if sum(abs(probe.amplitudes) > matrices.ACCURATE) > 2:
        return []
    block = matrices.reversible(numeric.block_matrix(meaning, qubits), qubits, len(meaning.operations))
    return [block] if block else []


def _has_fourier_angles(block: Block) -> bool:
    """Whether all are π times fractions with a power of two below, and some are finer than Clifford+T logic has."""
    has_fine_ones = False
    for angle, usual_eighths in _angles(block):
        steps = angle.radians() / _FINEST_FRACTION
        if abs(steps - round(steps)) > _NEARLY_WHOLE:
            return False
        has_fine_ones = has_fine_ones or not angle.is_multiple(usual_eighths)
    return has_fine_ones


def _angles(block: Block) -> Iterator[tuple[Angle, int]]:
    """Each with the angle of a T gate, or under control with that of a Z."""
    for gate in block.operations:
        if isinstance(gate, Rotation):
            yield gate.angle, 2
        elif isinstance(gate, ControlledPhase):
            yield gate.angle, 8
        elif isinstance(gate, ControlledRun):
            yield from ((angle, 8) for _, angle in gate.run)


def _qubits(*blocks: Block) -> list[int]:
    """As they first appear."""
    return list(dict.fromkeys(qubit for block in blocks for gate in block.operations for qubit in qubits_of(gate)))
