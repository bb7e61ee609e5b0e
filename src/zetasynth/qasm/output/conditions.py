"""Rewrites branches with the simplest conditions, which are the only ones that most tools read."""

from collections.abc import Container
from typing import NamedTuple

from ...program.classical import BOOL, Bit, Cast, Constant, Expression, Operator, Register, as_equality, equals
from ...program.form import Block, Branch, Flow, Operation, Subcircuit, Switch

_MAX_TESTS = 16
"""In the nested branches that stand for one."""
_MAX_ORDERED_BITS = 8


Declared = Container[tuple[int, ...]] | None
"""If given, the bits of the only registers that may be compared whole. Others are tested bit by bit."""


class _NotPlainError(Exception):
    pass


class Plain(NamedTuple):
    block: Block
    """One branch, or one of the bodies if the depth is 0."""
    depth: int


def plain_branch(flow: Branch | Switch, room: int, declared: Declared = None) -> Plain | None:
    """The same flow with equalities only, in branches at most `room` deep. None if that would repeat a T gate."""
    if isinstance(flow, Branch):
        arms, otherwise = [(flow.condition, flow.bodies[0])], flow.bodies[1] if flow.bodies[1:] else Block()
    else:
        cases = list(zip(flow.cases, flow.bodies, strict=True))
        otherwise = next((body for labels, body in cases if None in labels), Block())
        listed = [(labels, body) for labels, body in cases if None not in labels]
        if sum(len(labels) for labels, _ in listed) > _MAX_TESTS:
            return None
        subject = flow.subject
        arms = [(_is(subject, label or 0), body) for labels, body in listed for label in labels]
    try:
        result = otherwise
        for condition, body in reversed(arms):
            result = _nested(condition, body, result, _MAX_TESTS, declared)
        return Plain(result, _checked_depth(result, [otherwise, *flow.bodies], room))
    except _NotPlainError:
        return None


def _is(subject: Expression, value: int) -> Expression:
    return Operator("==", (subject, Constant(value, subject.type)), BOOL)


def _nested(condition: Expression, body: Block, otherwise: Block, depth: int, declared: Declared) -> Block:
    """Every test comes before any body, so a body may change the bits."""
    if depth < 0:
        raise _NotPlainError

    def nested(test: Expression, first: Block, second: Block) -> Block:
        return _nested(test, first, second, depth - 1, declared)

    match condition:
        case Constant(value):
            return body if value else otherwise
        case Bit() if otherwise.operations and not body.operations:
            return Block([Branch((), (otherwise,), equals(condition, 0))])
        case Bit():
            return _branch(condition, body, otherwise)
        case Operator("!" | "~", (operand,)) | Operator("==", (operand, Constant(False))) if operand.type == BOOL:
            return nested(operand, otherwise, body)
        case Operator("==", (operand, Constant(True))) | Cast(operand) if operand.type == BOOL:
            return nested(operand, body, otherwise)
        case Cast(operand) if operand.type.name == "uint":
            return nested(_is(operand, 0), otherwise, body)
        case Operator("[]", (Register() as register, Constant(index))) if index < len(register.indices):
            return nested(Bit(register.indices[int(index)]), body, otherwise)
        case Operator("&&" | "&", (left, right)):
            return nested(left, nested(right, body, otherwise), otherwise)
        case Operator("||" | "|", (left, right)):
            return nested(left, body, nested(right, body, otherwise))
        case Operator("^", operands) | Operator("!=", operands):
            return nested(Operator("==", operands, BOOL), otherwise, body)
        case Operator("==", (left, right)) if left.type == BOOL:
            return nested(left, nested(right, body, otherwise), nested(right, otherwise, body))
        case Operator("==", (Cast(operand), Constant(value))) if operand.type == BOOL:
            return nested(_is(operand, int(value)), body, otherwise) if value < 2 else otherwise
        case Operator("==", (Constant() as constant, Register() as register)):
            return nested(_is(register, int(constant.value)), body, otherwise)
        case Operator("==", (Cast(operand), Constant(value))) if (
            0 < operand.type.width <= condition.operands[0].type.width
        ):
            return (
                nested(_is(operand, int(value)), body, otherwise) if not int(value) >> operand.type.width else otherwise
            )
        case Operator("==", (Operator("&", (Register() as register, Constant(mask))), Constant(value))):
            return nested(_masked(register, int(mask), int(value)), body, otherwise)
        case Operator("<" | "<=" | ">" | ">=" as symbol, (Register() as register, Constant(value))):
            below = _below(register.indices, int(value) + (symbol in ("<=", ">")))
            return nested(below, body, otherwise) if symbol[0] == "<" else nested(below, otherwise, body)
    if (equality := as_equality(condition)) is None:
        raise _NotPlainError
    subject, number = equality
    if number >> subject.type.width or not subject.type.width:
        return otherwise if number else body
    if isinstance(subject, Register) and declared is not None and subject.indices not in declared:
        return nested(_masked(subject, (1 << subject.type.width) - 1, number), body, otherwise)
    if subject.type.width == 1 and otherwise.operations and not body.operations:
        return _branch(equals(subject, 1 - number), otherwise, body)
    return _branch(condition, body, otherwise)


def _branch(condition: Expression, body: Block, otherwise: Block) -> Block:
    if body is otherwise:
        return body
    return Block([Branch((), (body, otherwise) if otherwise.operations else (body,), condition)])


def _masked(register: Register, mask: int, value: int) -> Expression:
    result: Expression = Constant(value & ~mask == 0, BOOL)
    if mask.bit_count() > _MAX_TESTS:
        raise _NotPlainError
    for position, bit in enumerate(register.indices):
        if mask >> position & 1:
            result = Operator("&&", (equals(Bit(bit), value >> position & 1), result), BOOL)
    return result


def _below(bits: tuple[int, ...], bound: int) -> Expression:
    if len(bits) > _MAX_ORDERED_BITS:
        raise _NotPlainError
    if bound == 0 or bound >> len(bits):
        return Constant(bound != 0, BOOL)
    top = 1 << len(bits) - 1
    return Operator("||" if bound & top else "&&", (equals(Bit(bits[-1]), 0), _below(bits[:-1], bound & ~top)), BOOL)


def _checked_depth(result: Block, bodies: list[Block], room: int) -> int:
    originals, seen = {id(body) for body in bodies}, set[int]()
    pending, tests, deepest = [(result, 0)], 0, 0
    while pending:
        block, depth = pending.pop()
        deepest = max(deepest, depth)
        if depth > room or tests > _MAX_TESTS or (id(block) in seen and not all(map(_is_free, block.operations))):
            raise _NotPlainError
        if id(block) in originals:
            seen.add(id(block))
            continue
        for branch in block.operations:
            assert isinstance(branch, Branch)
            tests += 1
            pending += [(body, depth + 1) for body in branch.bodies]
    return deepest


def _is_free(operation: Operation) -> bool:
    """To write twice."""
    if isinstance(operation, Subcircuit):
        return not (operation.sequence.t_count or operation.sequence.sqrt_t_count)
    return not isinstance(operation, Flow)
