"""Binds a subroutine's arguments: qubits and arrays by reference, and all else by value."""

from typing import NamedTuple

from ...errors import InputError, quote
from ...program.classical import Bit, Register, leaves
from ..classical import operators
from ..classical.values import ARRAY, NotKnownError, Type, Value
from ..parsing.syntax import Call, Parameter, Subroutine
from .evaluation import Evaluator
from .scopes import Cell, Frame, Qubits


class Slot(NamedTuple):
    parameter: Parameter
    type: Type
    shape: tuple[int | None, ...]


class Signature(NamedTuple):
    """With the sizes that it had where it was defined."""

    subroutine: Subroutine
    slots: list[Slot]
    result: Type | None


def signature(evaluator: Evaluator, subroutine: Subroutine) -> Signature:
    def slot(parameter: Parameter) -> Slot:
        shape = tuple(None if size is None else evaluator.integer(size, "a size") for size in parameter.type.shape)
        return Slot(parameter, evaluator.type(parameter.type), shape)

    if subroutine.result and subroutine.result.shape:
        raise InputError("a subroutine cannot return an array")
    result = evaluator.type(subroutine.result) if subroutine.result else None
    return Signature(subroutine, list(map(slot, subroutine.parameters)), result)


def bind(evaluator: Evaluator, callee: Signature, call: Call, destination: Register | None) -> Frame:
    if len(call.arguments) != (count := len(callee.slots)):
        raise InputError(f"{quote(call.name)} takes {count} argument{'s' * (count != 1)}, not {len(call.arguments)}")
    frame: Frame = {}
    written = evaluator.scopes.analysis.of_body(callee.subroutine.body).writes
    for slot, argument in zip(callee.slots, call.arguments, strict=True):
        name = slot.parameter.name
        if slot.type.name == "qubit":
            qubits = evaluator.qubits(argument)
            if len(qubits) != (slot.type.width or 1):
                raise InputError(f"{quote(name)} is of type {slot.type}, but is given {len(qubits)} qubits")
            frame[name] = Qubits(qubits, is_register=bool(slot.type.width))
        elif slot.shape:
            if slot.parameter.is_mutable and (fixed := (target := evaluator.locate(argument)).cell.fixed):
                raise InputError(f"{quote(name)} is mutable, but its array is not: {fixed}")
            frame[name] = _array(
                slot, evaluator.load(target) if slot.parameter.is_mutable else evaluator.value(argument)
            )
        else:
            frame[name] = cell = Cell(name, slot.type)
            try:
                value = operators.convert(evaluator.value(argument), slot.type)
            except NotKnownError as error:
                if call.calls:
                    raise
                cell.cause = str(error)  # it matters only if the parameter is read
                continue
            if not value.is_live or name in written or _may_change(evaluator, value, call, destination):
                evaluator.memory.write(cell, value)
            else:
                cell.value = value  # a copy would be an assignment, which few tools load
    return frame


def _array(slot: Slot, value: Value) -> Cell:
    name = slot.parameter.name
    shape = value.data.shape if value.type == ARRAY else ()
    fits = len(shape) == len(slot.shape) and all(
        size in (None, own) for size, own in zip(slot.shape, shape, strict=True)
    )
    if not fits or value.data.element_type != slot.type:
        raise InputError(f"{quote(name)} is given something other than an array of its type and shape")
    return Cell(name, ARRAY, value, fixed="" if slot.parameter.is_mutable else "it is read-only")


def _may_change(evaluator: Evaluator, value: Value, call: Call, destination: Register | None) -> bool:
    """Before the subroutine returns."""
    if evaluator.scopes.written(evaluator.scopes.analysis.of_calls([call, *call.calls])):
        return True
    returned = set(destination.indices if destination else ())
    return any(
        leaf.index in returned if isinstance(leaf, Bit) else not returned.isdisjoint(getattr(leaf, "indices", ()))
        for leaf in leaves(value.data.expression)
    )
