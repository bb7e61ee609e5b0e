"""A program with rotations and two-qubit gates only, which can be written as a Qiskit circuit."""

from zetasynth.compiler.candidate import Candidate
from zetasynth.compiler.settings import check_settings
from zetasynth.compiler.simplify.lowering import lowered
from zetasynth.program.form import CliffordGate, Rotation, map_blocks
from zetasynth.program.gates import CLIFFORD_ROTATIONS


def lower(program):
    def with_rotations(block, _):
        result = block.emptied()
        for operation in block.operations:
            if isinstance(operation, CliffordGate):
                run, double_phase = CLIFFORD_ROTATIONS[operation.name]
                result.operations += [Rotation(operation.qubit, *rotation) for rotation in run]
                result.shift(double_phase)
            else:
                result.operations.append(operation)
        return result

    spanned = Candidate(map_blocks(program, lambda block, _: block))
    return map_blocks(lowered(spanned, check_settings(1e-9, gate_set="clifford+sqrt_t")).program, with_rotations)
