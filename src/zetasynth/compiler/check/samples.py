"""Checks that a written program is one draw from the planned one."""

from dataclasses import replace

from ...errors import VerificationError
from ...program import form
from ...program.classical import Register, as_equality, equals
from ...program.form import Block, Flow, Operation, Synthesized
from .claims import on
from .equivalence import leaves_its_loop, paired_bodies

_CHANGING = frozenset([Synthesized, form.Jump, *Flow.__subclasses__()])


def check_sample(planned: Block, written: Block, outcome: Register | None) -> None:
    """`outcome` is the register that ancillas are measured into. That each draw is fair is not checked."""
    _Sample(outcome).check(planned, written)


class _Sample:
    def __init__(self, outcome: Register | None) -> None:
        self.outcome = outcome
        self._options: dict[int, list[list[Operation]]] = {}  # by the identity of an operation
        self._changing: dict[int, list[int]] = {}  # positions, by the identity of a block

    def check(self, planned: Block, written: Block) -> None:
        if (
            self.read(planned, written.operations, 0) != len(written.operations)
            or planned.variables != written.variables
        ):
            raise _mismatch()

    def read(self, planned: Block, written: list[Operation], position: int) -> int:
        """Finds the block among the written operations from that position on, and returns where it ends."""
        operations, done = planned.operations, 0
        if id(planned) not in self._changing:
            self._changing[id(planned)] = [at for at, op in enumerate(operations) if type(op) in _CHANGING]
        for at in self._changing[id(planned)]:
            operation, position, done = operations[at], _after([operations[done:at]], written, position), at + 1
            if isinstance(operation, Synthesized):
                position = _after(self._options.get(id(operation)) or self.options(operation), written, position)
            elif isinstance(operation, form.ForLoop | form.Repeat):
                position = self.read_loop(operation, written, position)
            else:
                position = self.read_kept(operation, written, position)
        return _after([operations[done:]], written, position)

    def read_loop(self, flow: form.ForLoop | form.Repeat, written: list[Operation], position: int) -> int:
        """A mixed loop must be written out, since it would repeat one draw."""
        is_mixed_loop = _is_mixed(flow.bodies[0])
        if not (is_mixed_loop or isinstance(flow, form.Repeat)):
            return self.read_kept(flow, written, position)
        if leaves_its_loop(flow.bodies[0]):
            raise _mismatch()
        if isinstance(flow, form.ForLoop) and (flow.variable or flow.bodies[0].variables):
            for value in flow.values:
                position = self.read_kept(replace(flow, values=range(value, value + 1)), written, position)
            return position
        start, end = position, self.read(flow.bodies[0], written, position) if flow.passes else position
        position, first_pass = end, written[start:end]
        for _ in range(int(flow.passes) - 1):
            is_same = not is_mixed_loop and written[position : position + len(first_pass)] == first_pass
            position = position + len(first_pass) if is_same else self.read(flow.bodies[0], written, position)
        return position

    def read_kept(self, control: Operation, written: list[Operation], position: int) -> int:
        for bodies in paired_bodies(Block([control]), Block(written[position : position + 1])):
            self.check(*bodies)
        return position + 1

    def options(self, operation: Synthesized) -> list[list[Operation]]:
        """The written gates of each. The longest come first, since one may be the start of another."""
        options: list[list[Operation]] = []
        for option in operation.choice.options:
            if isinstance(option, Block):
                options.append([self.with_outcome(on(operation.qubits, each)) for each in option.operations])
            else:
                options.append([form.Subcircuit(operation.qubits, option)] if option.steps else [])
        return self._options.setdefault(id(operation), sorted(options, key=len, reverse=True))

    def with_outcome(self, operation: Operation) -> Operation:
        if not isinstance(operation, form.Instruction):
            return operation
        if self.outcome and isinstance(operation, form.Measure):
            return replace(operation, bit=self.outcome.indices[0])
        if self.outcome and isinstance(operation, form.Branch) and (equality := as_equality(operation.condition)):
            bodies = [replace(own, operations=list(map(self.with_outcome, own.operations))) for own in operation.bodies]
            return replace(operation, condition=equals(self.outcome, equality[1]), bodies=tuple(bodies))
        raise _mismatch()


def _is_mixed(block: Block) -> bool:
    if any(type(operation) is Synthesized and len(operation.choice.options) > 1 for operation in block.operations):
        return True
    return any(_is_mixed(body) for flow in block.flows() if flow.passes for body in flow.bodies)


def _after(options: list[list[Operation]], written: list[Operation], position: int) -> int:
    """Where the first of them ends that stands at that position."""
    for operations in options:
        if written[position : (end := position + len(operations))] == operations:
            return end
    raise _mismatch()


def _mismatch() -> VerificationError:
    return VerificationError("the written gates are not those that were checked")
