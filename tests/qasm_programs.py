"""Follows one run through a program of the form, by the rules that its expressions state, and small aids to tests."""

import math
import operator
from dataclasses import replace
from pathlib import Path

from lowered import lower

from zetasynth.program import form
from zetasynth.program.classical import BOOL, Bit, Cast, Constant, Operator, Register
from zetasynth.program.sequences import sequence_of
from zetasynth.qasm.reading import parse
from zetasynth.qiskit.writing import to_circuit

TWO = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[3];\ncreg c[2];\n'
THREE = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\nbit[2] c;\n'
_SYMBOLS = "+ - * / & | ^ << >> == != < <= > >= && ||"
_FUNCTIONS = "add sub mul floordiv and_ or_ xor lshift rshift eq ne lt le gt ge and_ or_"
_BINARY = {s: getattr(operator, name) for s, name in zip(_SYMBOLS.split(), _FUNCTIONS.split(), strict=True)}


def read(text):
    return parse(text, Path()).program


def as_circuit(text):
    return to_circuit(lower(read(text)))


def as_written(program):
    """Gate for gate, with a T for every rotation."""

    def written(operation):
        if isinstance(operation, form.CliffordGate | form.Rotation):
            return form.Subcircuit((operation.qubit,), sequence_of(f"{getattr(operation, 'name', 't')} 0"))
        return operation

    return form.map_blocks(program, lambda block, _: replace(block, operations=list(map(written, block.operations))))


class Trace:
    """The gates and measurements of one run, and the bits that it leaves."""

    def __init__(self, program, outcomes, inputs=()):
        self.outcomes, self.events = iter(outcomes), []
        self.bits, self.variables = [0] * program.bit_count, dict(zip(program.inputs, inputs, strict=True))
        self.block(program.body)
        self.registers = {register.name: self.value(register) for register in program.bit_registers}

    def block(self, block):
        return next(filter(None, map(self.operation, block.operations)), None)

    def operation(self, operation):
        match operation:
            case form.CliffordGate(qubit, name):
                self.events.append((name, qubit))
            case form.Rotation(_, _, angle):
                self.events.append(("rz", round(angle.eighths * math.pi / 8 + angle.rest / 2**1152, 6)))
            case form.Measure():
                self.events.append(("measure", *operation.qubits))
                self.bits[operation.bit] = next(self.outcomes)
            case form.Store():
                assert operation.target.type == operation.value.type
                self.store(operation.target, self.value(operation.value))
            case form.Jump():
                return operation.name
            case form.Branch():
                assert operation.condition.type == BOOL
                bodies = operation.bodies[0 if self.value(operation.condition) else 1 :]
                return self.block(bodies[0]) if bodies else None
            case form.Switch():
                subject, cases = self.value(operation.subject), zip(operation.cases, operation.bodies, strict=True)
                return next((self.block(body) for labels, body in cases if subject in labels or None in labels), None)
            case form.ForLoop():
                for value in operation.values:
                    self.variables[operation.variable] = value
                    if self.block(operation.bodies[0]) == "break":
                        break
            case form.WhileLoop():
                while self.value(operation.condition) and self.block(operation.bodies[0]) != "break":
                    pass
            case _:
                raise AssertionError(operation)
        return None

    def store(self, target, number):
        if isinstance(target, Operator):
            target, position = target.operands[0], self.value(target.operands[1])
            number = self.value(target) & ~(1 << position) | number << position
        if isinstance(target, Bit | Register):
            for k, bit in enumerate(target.indices if isinstance(target, Register) else [target.index]):
                self.bits[bit] = number >> k & 1
        else:
            self.variables[target] = number

    def value(self, node):
        match node:
            case Bit(index):
                return self.bits[index]
            case Register(_, indices):
                return sum(self.bits[bit] << k for k, bit in enumerate(indices))
            case Constant(number):
                assert 0 <= number < 2 ** (node.type.width or 1)
            case Cast(operand):
                number = self.value(operand)
            case Operator("[]", (whole, position)):
                number = self.value(whole) >> self.value(position) & 1
            case Operator(symbol, (operand,)):
                assert operand.type == node.type
                number = ~self.value(operand) if symbol == "~" and node.type != BOOL else not self.value(operand)
            case Operator(symbol, (left, right)):
                assert symbol in ("<<", ">>") or left.type == right.type
                assert symbol not in ("&&", "||") or left.type == BOOL
                number = _BINARY[symbol](self.value(left), self.value(right))
            case _:
                return self.variables.get(node, 1)  # one that was never stored must not matter
        return int(bool(number)) if node.type == BOOL else number % 2**node.type.width
