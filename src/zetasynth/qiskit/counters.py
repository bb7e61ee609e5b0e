"""Qiskit lets a loop's body use the loop's variable or outer variables, but not both. Such a loop counts by itself."""

from dataclasses import replace

from ..program.classical import Cast, Constant, Operator, Type, Variable
from ..program.form import Block, ForLoop, Instruction, Store, Switch


def self_counting(loop: ForLoop, variable: Variable) -> Block:
    """The same loop without a variable: each pass declares that, and works it out from the number of passes so far."""
    width = max(variable.type.width, len(loop.values).bit_length())
    count = Variable(f"{variable.name}_count", Type("uint", width), variable.number)
    advance = Store((), count, Operator("+", (count, Constant(1, count.type)), count.type))
    (body,) = loop.bodies
    # The count advances first, since `continue` skips the rest.
    operations = [_assignment(variable, loop.values, count), advance, *body.operations]
    body = replace(body, operations=operations, variables=(variable, *body.variables))
    start = Store((), count, Constant(0, count.type))
    return Block([start, replace(loop, bodies=(body,), variable=None)], variables=(count,))


def _assignment(variable: Variable, values: range | tuple[int, ...], count: Variable) -> Instruction:
    """Of `values[count]`."""
    if isinstance(values, range) and len(values) > 1:
        kind = count.type
        offset = Operator("*", (count, Constant(abs(values.step), kind)), kind)
        value = Operator("+" if values.step > 0 else "-", (Constant(values.start, kind), offset), kind)
        return Store((), variable, value if kind == variable.type else Cast(value, variable.type))
    bodies = tuple(Block([Store((), variable, Constant(value, variable.type))]) for value in values)
    return Switch((), bodies, count, tuple((index,) for index in range(len(values))))
