"""Random classical OpenQASM 3 programs, with an interpreter for them. Nothing here imports zetasynth.

A program is a tree of tuples. A run is given its measurement outcomes, and lists the gates that it applies.
"""

import math
import operator

QUBITS = 3
LOOSEST_FIRST = ["||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %"]
LEVEL = {symbol: level for level, symbols in enumerate(LOOSEST_FIRST) for symbol in symbols.split()}
COMPARE = dict(
    zip(
        ["==", "!=", "<", "<=", ">", ">="],
        [operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge],
        strict=True,
    )
)
ARITHMETIC = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda a, b: int(math.copysign(1, a * b)) * (abs(a) // abs(b)),
    "%": lambda a, b: int(math.copysign(1, a)) * (abs(a) % abs(b)),
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": operator.lshift,
    ">>": operator.rshift,
}
BOOL, BIT, INT = ("bool", 0), ("bit", 0), ("int", 0)
TYPES = [BOOL, BIT, INT, ("bit", 2), ("bit", 3), ("uint", 3), ("uint", 5), ("int", 3), ("int", 6)]
ANGLE = ("angle", 4)


def spell(kind):
    return f"{kind[0]}[{kind[1]}]" if kind[1] else kind[0]


def fit(number, kind):
    if kind == BOOL:
        return int(number != 0)
    width = kind[1] or (1 if kind == BIT else 64)
    number %= 2**width
    return number - 2**width if kind[0] == "int" and number >= 2 ** (width - 1) else number


def show(node, level=0):
    """An expression, with no more brackets than the specification's precedence needs."""
    match node:
        case ("number", number):
            return str(number)
        case ("string", kind, number):
            return f'"{number:0{kind[1]}b}"'
        case ("name", name):
            return name
        case ("bits", name, first, last):
            return f"{name}[{first}]" if last is None else f"{name}[{first}:{last}]"
        case ("element", index):
            return f"table[{show(index)}]"
        case ("cast", kind, operand):
            return f"{spell(kind)}({show(operand)})"
        case ("unary", symbol, operand):
            return f"{symbol} {show(operand, 99)}"
        case ("binary", symbol, left, right):
            text = f"{show(left, LEVEL[symbol])} {symbol} {show(right, LEVEL[symbol] + 1)}"
            return f"({text})" if LEVEL[symbol] < level else text
        case ("call", name, arguments):
            return f"{name}({', '.join(map(show, arguments))})"
        case ("measure", first, count):
            return f"measure q[{first}]" if count == 1 else f"measure q[{first}:{first + count - 1}]"
    raise AssertionError(node)


def text(statements):
    return "\n".join(map(_statement_text, statements))


def _statement_text(node):
    match node:
        case ("gate", name, index):
            return f"{name} q[{show(index)}];"
        case ("turn", argument):
            return f"rz({show(argument)}) q[0];"
        case ("declare", kind, name, value):
            return f"{spell(kind)} {name} = {show(value)};"
        case ("assign", target, symbol, value):
            return f"{show(target)} {symbol}= {show(value)};"
        case ("if", condition, body, otherwise):
            return f"if ({show(condition)}) {{\n{text(body)}\n}} else {{\n{text(otherwise)}\n}}"
        case ("switch", subject, cases):
            arms = (
                f"{f'case {str(labels)[1:-1]}' if labels else 'default'} {{\n{text(body)}\n}}" for labels, body in cases
            )
            return f"switch ({show(subject)}) {{ {' '.join(arms)} }}"
        case ("for", kind, name, values, body):
            if isinstance(values, range):
                values = f"[{values.start}:{values.step}:{values[-1]}]"
            else:
                values = f"{{{', '.join(map(show, values))}}}" if isinstance(values, list) else show(values)
            return f"for {spell(kind)} {name} in {values} {{\n{text(body)}\n}}"
        case ("while", condition, body):
            return f"while ({show(condition)}) {{\n{text(body)}\n}}"
        case ("def", name, parameters, kind, body, result):
            signature = ", ".join(f"{spell(own)} {parameter}" for parameter, own in parameters.items())
            return f"def {name}({signature}) -> {spell(kind)} {{\n{text(body)}\nreturn {show(result)};\n}}"
    return f"{node[0]};"


HEADER = f"OPENQASM 3.0;\nqubit[{QUBITS}] q;\nbit[3] c;\narray[int[4], 4] table = {{1, -2, 3, 7}};\n"


class Run:
    def __init__(self, statements, outcomes):
        self.outcomes, self.events, self.subroutines = outcomes, [], {}
        self.globals, self.table = {"c": [("bit", 3), 0]}, [1, -2, 3, 7]
        self.block(statements, [self.globals], is_nested=False)

    def block(self, statements, scopes, *, is_nested=True):
        scopes = [{}, *scopes] if is_nested else scopes
        for statement in statements:
            if jump := self.statement(statement, scopes):
                return jump
        return None

    def statement(self, node, scopes):
        match node:
            case ("gate", name, index):
                self.events.append((name, self.value(index, scopes)[1] % QUBITS))
            case ("turn", argument):
                kind, number = self.value(argument, scopes)
                self.events.append(("rz", round(number * math.pi / 8 if kind == ANGLE else number, 6)))
            case ("declare", kind, name, value):
                scopes[0][name] = [kind, fit(self.value(value, scopes)[1], kind)]
            case ("assign", target, symbol, value):
                self.assign(
                    target, self.value(("binary", symbol, target, value) if symbol else value, scopes)[1], scopes
                )
            case ("if", condition, body, otherwise):
                return self.block(body if self.value(condition, scopes)[1] else otherwise, scopes)
            case ("switch", subject, cases):
                number = self.value(subject, scopes)[1]
                return self.block(next((body for labels, body in cases if not labels or number in labels), []), scopes)
            case ("for", kind, name, values, body):
                if isinstance(values, tuple):
                    (_, width), number = self.value(values, scopes)
                    values = [number >> k & 1 for k in range(width)]
                elif isinstance(values, list):
                    values = [self.value(value, scopes)[1] for value in values]
                for number in values:
                    if self.block(body, [{name: [kind, fit(number, kind)]}, *scopes]) == "break":
                        break
            case ("while", condition, body):
                while self.value(condition, scopes)[1] and self.block(body, scopes) != "break":
                    pass
            case ("def", name, *rest):
                self.subroutines[name] = rest
            case (jump,):
                return jump
        return None

    def assign(self, target, number, scopes):
        if target[0] == "element":
            self.table[self.value(target[1], scopes)[1]] = fit(number, ("int", 4))
            return
        variable = next(scope[target[1]] for scope in scopes if target[1] in scope)
        if target[0] == "bits":
            mask = (2 ** ((target[3] or target[2]) - target[2] + 1) - 1) << target[2]
            number = variable[1] & ~mask | number << target[2] & mask
        variable[1] = fit(number, variable[0])

    def value(self, node, scopes):
        match node:
            case ("number", number):
                return INT, number
            case ("string", kind, number):
                return kind, number
            case ("name", name):
                return tuple(next(scope[name] for scope in scopes if name in scope))
            case ("bits", name, first, last):
                kind = BIT if last is None else ("bit", last - first + 1)
                return kind, fit(self.value(("name", name), scopes)[1] >> first, kind)
            case ("element", index):
                return ("int", 4), self.table[self.value(index, scopes)[1]]
            case ("cast", kind, operand):
                return kind, fit(self.value(operand, scopes)[1], kind)
            case ("unary", symbol, operand):
                kind, number = self.value(operand, scopes)
                if symbol == "!" or (symbol == "~" and kind in (BOOL, BIT)):
                    return BOOL, int(not number)
                number = ~number if symbol == "~" else -number
                return (kind, fit(number, kind)) if kind[1] and (symbol == "~" or kind[0] != "bit") else (INT, number)
            case ("binary", "&&" | "||" as symbol, left, right):
                outcome = bool(self.value(left, scopes)[1])
                return BOOL, int(outcome if outcome == (symbol == "||") else bool(self.value(right, scopes)[1]))
            case ("binary", symbol, left, right):
                return _binary(symbol, *self.value(left, scopes), *self.value(right, scopes))
            case ("measure", first, count):
                self.events += [("measure", qubit) for qubit in range(first, first + count)]
                return ("bit", count), sum(next(self.outcomes) << k for k in range(count))
        parameters, kind, body, result = self.subroutines[node[1]]
        pairs = zip(parameters.items(), node[2], strict=True)
        inner = [{name: [own, fit(self.value(value, scopes)[1], own)] for (name, own), value in pairs}, self.globals]
        self.block(body, inner, is_nested=False)
        return kind, fit(self.value(result, inner)[1], kind)


def _binary(symbol, left, a, right, b):
    if symbol in COMPARE:
        return BOOL, int(COMPARE[symbol](a, b))
    number, sized = ARITHMETIC[symbol](a, b), ["int", "uint", *["bit"] * (symbol in "&|^")]
    if ANGLE in (left, right):
        kind = ANGLE
    elif symbol in ("<<", ">>"):
        kind = left if left[1] else INT
    elif symbol in "&|^" and {left, right} <= {BOOL, BIT}:
        kind = BIT
    elif all(width and name in sized for name, width in (left, right)):
        kind = left if (left[1], left[0] != "int") >= (right[1], right[0] != "int") else right
    else:
        kind = INT
    return kind, number if kind == INT else fit(number, kind)
