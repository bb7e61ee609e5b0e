"""Leaves out the stores that nothing needs, since few tools load assignments."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ...program.classical import Bit, Constant, Expression, Operator, Register, Variable, leaves
from ...program.form import (
    Block,
    Branch,
    Flow,
    ForLoop,
    Instruction,
    Jump,
    Measure,
    Operation,
    Program,
    Store,
    WhileLoop,
)

Location = int | Variable
"""A bit's index, or a variable."""


def without_needless_stores(program: Program, local_bits: set[int], outputs: set[Variable]) -> Program:
    """Local bits, and variables other than outputs, are not read after the end."""
    needed = _needed(program.body, {*outputs, *(bit for bit in range(program.bit_count) if bit not in local_bits)})
    unread: set[Location] = {*local_bits, *(variable for variable in program.body.variables if variable not in outputs)}
    body = _drop_overwritten(_drop_unneeded(program.body, needed), unread, set())
    body = _drop_repeated(body, dict.fromkeys(range(program.bit_count), False))
    expressions = (expression for instruction in _instructions(body) for expression in instruction.expressions)
    used = {place for expression in expressions for place in _locations(expression)}
    return replace(program, body=replace(body, variables=tuple(v for v in body.variables if v in used)))


def _locations(expression: Expression) -> Iterator[Location]:
    for leaf in leaves(expression):
        if isinstance(leaf, Register):
            yield from leaf.indices
        else:
            yield leaf.index if isinstance(leaf, Bit) else leaf


def _instructions(block: Block) -> Iterator[Instruction]:
    return (
        operation for inner, _ in block.nested() for operation in inner.operations if isinstance(operation, Instruction)
    )


def _written(instruction: Instruction) -> set[Location]:
    if isinstance(instruction, Store):
        target = instruction.target
        return set(_locations(target.operands[0] if isinstance(target, Operator) else target))
    return {instruction.bit} if isinstance(instruction, Measure) else set()


def _read(instruction: Instruction) -> set[Location]:
    """A store into one bit of a variable keeps the others, so it reads them."""
    is_whole = isinstance(instruction, Store) and not isinstance(instruction.target, Operator)
    return {place for expression in instruction.expressions[is_whole:] for place in _locations(expression)}


def _inside(flow: Flow) -> Iterable[Instruction]:
    return [instruction for body in flow.bodies for instruction in _instructions(body)]


def _needed(body: Block, results: set[Location]) -> set[Location]:
    """All that a result, a condition or a duration can depend on."""
    pending, sources = list(results), dict[Location, list[set[Location]]]()
    for instruction in _instructions(body):
        if isinstance(instruction, Store):
            read = _read(instruction)
            for place in _written(instruction):
                sources.setdefault(place, []).append(read)
        else:
            pending += _read(instruction)
    needed: set[Location] = set()
    while pending:
        needed.add(place := pending.pop())
        for read in sources.pop(place, ()):
            pending += read
            read.clear()
    return needed


def _drop_unneeded(block: Block, needed: set[Location]) -> Block:
    operations: list[Operation] = []
    for operation in block.operations:
        if isinstance(operation, Flow):
            operation = replace(operation, bodies=tuple(_drop_unneeded(body, needed) for body in operation.bodies))
        if not (isinstance(operation, Store) and needed.isdisjoint(_written(operation))):
            operations.append(operation)
    return replace(block, operations=operations)


def _drop_overwritten(block: Block, unread: set[Location], unread_on_jump: set[Location]) -> Block:
    """Goes backwards, and keeps `unread` as the locations whose present value nothing will read."""
    operations: list[Operation] = []
    for operation in reversed(block.operations):
        if isinstance(operation, Jump):
            unread.intersection_update(unread_on_jump)
        elif isinstance(operation, Flow):
            inside = _inside(operation)
            read = _read(operation).union(*map(_read, inside))
            after = unread.intersection(set[Location]().union(*map(_written, inside)))
            on_jump = unread_on_jump
            if isinstance(operation, ForLoop | WhileLoop):
                after = on_jump = after - read
            elif any(isinstance(instruction, Jump) for instruction in inside):
                unread.intersection_update(unread_on_jump)
            starts = [set(after) for _ in operation.bodies]
            bodies = tuple(
                _drop_overwritten(b, start, on_jump) for b, start in zip(operation.bodies, starts, strict=True)
            )
            if isinstance(operation, Branch | ForLoop) and all(body == Block() for body in bodies):
                continue
            if isinstance(operation, Branch) and len(bodies) == 2:
                unread |= starts[0] & starts[1]
            unread -= read
            operation = replace(operation, bodies=bodies)
        elif isinstance(operation, Instruction):
            written = _written(operation)
            if isinstance(operation, Store) and written <= unread:
                continue
            unread |= written
            unread -= _read(operation)
        operations.append(operation)
    return replace(block, operations=operations[::-1])


def _drop_repeated(block: Block, values: dict[Location, object]) -> Block:
    """`values` has the constants that locations are certain to hold."""
    operations: list[Operation] = []
    for operation in block.operations:
        if isinstance(operation, Flow):
            written = set[Location]().union(*map(_written, _inside(operation)))
            before = {place: values.pop(place) for place in written if place in values}
            start = {} if isinstance(operation, ForLoop | WhileLoop) else before
            bodies = tuple(_drop_repeated(body, dict(start)) for body in operation.bodies)
            operation = replace(operation, bodies=bodies)
        elif isinstance(operation, Store) and isinstance(operation.target, Bit | Variable):
            (place,) = _written(operation)
            if operation.value == operation.target:
                continue
            if not isinstance(operation.value, Constant):
                values.pop(place, None)
            elif values.get(place) == (constant := _constant(operation.value)):
                continue
            else:
                values[place] = constant
        elif isinstance(operation, Instruction):
            for place in _written(operation):
                values.pop(place, None)
        operations.append(operation)
    return replace(block, operations=operations)


def _constant(constant: Constant) -> object:
    return constant if constant.unit else constant.value
