"""Draws one option for each synthesized operation, which gives a program that can be written."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from ...errors import InputError
from ...mixing.mixture import RandomBytes, draw
from ...program.angle import Angle
from ...program.classical import Register, as_equality, equals
from ...program.form import (
    Block,
    Branch,
    Flow,
    ForLoop,
    Measure,
    Operation,
    Program,
    Repeat,
    Subcircuit,
    Synthesized,
    jumps_out,
    map_blocks,
    moved,
)
from ...program.limits import MAX_OPERATIONS, too_many_gates
from ..candidate import with_replacements


def drawn(program: Program, source: RandomBytes, outcome: Register | None) -> Program:
    """`outcome` is the register that ancillas are measured into."""
    if obstacle := obstacle_to_writing(program):
        raise obstacle
    # Each pass of a mixed loop needs a draw of its own. The passes of any other repeat share their operations.
    sample = _with_draws(_written_out(program, _is_mixed_loop), source, outcome)
    return _written_out(sample, lambda flow: isinstance(flow, Repeat))


def obstacle_to_writing(program: Program) -> InputError | None:
    """Why `drawn` would refuse it, found without unrolling anything."""
    loops = (flow for block, _ in program.body.nested() for flow in block.flows())
    unrolled = [loop for loop in loops if _is_written_out(loop)]
    if any(jumps_out(operation) for loop in unrolled for operation in loop.bodies[0].operations):
        return InputError("a for loop with break or continue cannot be mixed, since it cannot be unrolled")
    if not unrolled or _written_size(program.body) <= MAX_OPERATIONS:
        return None
    if not any(mixed_loops(program.body)):
        return too_many_gates()
    advice = "it can be counted as it is, or written without mixing"
    return InputError(f"each pass of a mixed loop needs a draw of its own, so {too_many_gates()}; {advice}")


def mixed_loops(block: Block) -> Iterator[ForLoop]:
    """The outermost of the for loops that are written out only because their passes need draws."""
    for flow in block.flows():
        if isinstance(flow, ForLoop) and _is_mixed_loop(flow):
            yield flow
        else:
            for body in flow.bodies:
                yield from mixed_loops(body)


def drawn_once(program: Program, source: RandomBytes, outcome: Register | None) -> Program:
    """With its loops kept, so that all their passes have one draw. It is fit to be counted, but not to be run."""

    def with_loops(block: Block, _: float) -> Block:
        loops = [
            ForLoop(op.qubits, op.bodies, range(op.count)) if isinstance(op, Repeat) else op for op in block.operations
        ]
        return replace(block, operations=loops)

    return map_blocks(_with_draws(program, source, outcome), with_loops)


def _is_written_out(flow: Flow) -> bool:
    return isinstance(flow, Repeat) or _is_mixed_loop(flow)


def _written_size(block: Block) -> int:
    inside = ((flow, sum(map(_written_size, flow.bodies))) for flow in block.flows())
    return len(block.operations) + sum(
        size * (int(flow.passes) if _is_written_out(flow) else 1) for flow, size in inside
    )


def _with_draws(program: Program, source: RandomBytes, outcome: Register | None) -> Program:
    known: dict[tuple[int, int], Block] = {}  # by the identity of an operation, and the option

    def sampled(block: Block, _: float) -> Block:
        replacements, phases = dict[int, list[Operation]](), list[Angle]()
        for position, operation in [(at, op) for at, op in enumerate(block.operations) if type(op) is Synthesized]:
            probabilities = operation.choice.probabilities
            key = id(operation), draw(probabilities, source) if len(probabilities) > 1 else 0
            gates = known.get(key) or known.setdefault(key, _placed(operation, key[1], outcome))
            replacements[position] = gates.operations
            phases.append(gates.double_phase)
        return replace(with_replacements(block, replacements), double_phase=Angle.sum([block.double_phase, *phases]))

    return map_blocks(program, sampled)


def _written_out(program: Program, is_written_out: Callable[[Flow], bool]) -> Program:
    def unrolled(block: Block, _: float) -> Block:
        if not any(map(is_written_out, block.flows())):
            return block
        result = block.emptied()
        for operation in block.operations:
            if isinstance(operation, Flow) and is_written_out(operation):
                result.extend(_passes(operation))
            else:
                result.operations.append(operation)
        return result

    return map_blocks(program, unrolled)


def _is_mixed_loop(loop: Flow) -> bool:
    if not isinstance(loop, ForLoop | Repeat):
        return False
    operations = (operation for block, _ in loop.bodies[0].nested() for operation in block.operations)
    return any(isinstance(operation, Synthesized) and len(operation.choice.options) > 1 for operation in operations)


def _passes(loop: Flow) -> Block:
    (body,), count = loop.bodies, int(loop.passes)
    if count * sum(len(block.operations) for block, _ in body.nested()) > MAX_OPERATIONS:
        raise too_many_gates()
    if isinstance(loop, ForLoop) and (body.variables or loop.variable):  # each pass keeps a scope of its own
        return Block([replace(loop, values=range(value, value + 1)) for value in loop.values])
    return Block(body.operations * count, body.double_phase.times(count))


def _placed(operation: Synthesized, index: int, outcome: Register | None) -> Block:
    option = operation.choice.options[index]
    if not isinstance(option, Block):
        return Block([Subcircuit(operation.qubits, option)] if option.steps else [], Angle(option.phase))

    def placed(template: Operation) -> Operation:
        own = moved(template, operation.qubits)
        if isinstance(own, Measure) and outcome:
            return replace(own, bit=outcome.indices[0])
        if isinstance(own, Branch) and outcome and (equality := as_equality(own.condition)):
            return replace(own, condition=equals(outcome, equality[1]))
        return own

    return replace(option, operations=list(map(placed, option.operations)))
