"""Makes the trees that qasm_oracle.py prints and runs."""

import itertools

from qasm_oracle import ANGLE, BIT, BOOL, COMPARE, INT, QUBITS, TYPES


class Generator:
    def __init__(self, rng, *, measures):
        """Without measurements every value is known, so angles, indices and divisions may use any."""
        self.rng, self.measures, self.subroutines, self.numbers = rng, measures, {}, itertools.count()

    def program(self):
        names = {"c": ("bit", 3)}
        statements = [
            ("assign", ("name", "c"), "", self.assigned(("bit", 3), {}) if not self.measures else ("measure", 0, 3))
        ]
        statements += [self.declaration(names, fresh=True) for _ in range(3)]
        statements += [self.subroutine(f"f{k}", names) for k in range(2)]
        statements += self.block(names, 2, 5, in_loop=False, is_top=True)
        # Each variable's last value shows in the gates.
        for name, kind in names.items():
            statements += [
                ("if", ("bits", name, k, None) if kind[1] else ("name", name), [self.gate({})], [])
                for k in range(kind[1] or 1)
            ]
        return statements

    def subroutine(self, name, outer):
        rng = self.rng
        parameters = {f"p{k}": rng.choice(TYPES) for k in range(rng.randrange(3))}
        kind, names = rng.choice([*TYPES, BIT, ("bit", 3)]), (outer if rng.random() < 0.5 else {}) | parameters
        body = [("declare", kind, "r", self.assigned(kind, names))]
        names = names | {"r": kind}
        body += self.block(names, 1, 2, in_loop=False, is_top=True)
        result = ("name", "r") if rng.random() < 0.6 else self.assigned(kind, names)
        self.subroutines[name] = parameters, kind
        return "def", name, parameters, kind, body, result

    def block(self, outer, depth, length, *, in_loop, is_top=False):
        names = outer if is_top else dict(outer)
        statements = []
        if not is_top and self.rng.random() < 0.3:
            statements.append(self.declaration(names, fresh=False))
        for _ in range(self.rng.randint(1, length)):
            statements += self.statements(names, depth, in_loop)
        return statements

    def declaration(self, names, *, fresh):
        kind = self.rng.choice(TYPES if self.measures else [*TYPES, ANGLE])
        hidden = [name for name in names if name[0] == "v"]
        name = self.rng.choice(hidden) if hidden and not fresh and self.rng.random() < 0.5 else f"v{next(self.numbers)}"
        statement = "declare", kind, name, self.assigned(kind, names)
        names[name] = kind
        return statement

    def gate(self, names):
        is_computed = names and not self.measures
        index = (
            ("binary", "%", self.number(names, 1), ("number", QUBITS))
            if is_computed
            else ("number", self.rng.randrange(QUBITS))
        )
        return "gate", self.rng.choice("xyzh"), index

    def statements(self, names, depth, in_loop):
        rng = self.rng

        def block(extra=(), *, in_loop=in_loop):
            return self.block(names | dict(extra), depth - 1, 2, in_loop=in_loop)

        match rng.choice(
            [
                "gate",
                "assign",
                "assign",
                "assign",
                "turn",
                *["if", "if", "switch", "for", "while"] * (depth > 0),
                *["jump"] * in_loop,
            ]
        ):
            case "turn" if not self.measures:
                return [
                    (
                        "turn",
                        self.angle(names, 2) if rng.random() < 0.4 else ("cast", ("int", 6), self.number(names, 2)),
                    )
                ]
            case "assign":
                return [self.assignment(names)]
            case "jump":
                return [("if", self.condition(names, 1), [(rng.choice(["break", "continue"]),)], [])]
            case "if":
                return [("if", self.condition(names, 2), block(), block() if rng.random() < 0.5 else [])]
            case "switch":
                labels = rng.sample(range(-2, 5), 3)
                cases = [(labels[:1], block()), (labels[1:], block()), ([], block())]
                return [
                    (
                        "switch",
                        ("cast", rng.choice([("int", 3), ("uint", 2)]), self.number(names, 1)),
                        cases[: rng.randint(1, 3)],
                    )
                ]
            case "for":
                name, registers = (
                    f"i{next(self.numbers)}",
                    [n for n, kind in names.items() if kind[0] == "bit" and kind[1]],
                )
                choices = [
                    (INT, rng.choice([range(3), range(4, 0, -3), range(-1, 1)])),
                    (("int", 3), [self.number(names, 1) for _ in range(2)]),
                ]
                kind, values = rng.choice(choices + [(BIT, ("name", register)) for register in registers[:1]])
                return [("for", kind, name, values, block({name: kind}, in_loop=True))]
            case "while":
                name = f"n{next(self.numbers)}"
                condition = "binary", "&&", ("binary", "<", ("name", name), ("number", 3)), self.condition(names, 1)
                body = [("assign", ("name", name), "+", ("number", 1)), *block(in_loop=True)]
                return [("declare", ("uint", 3), name, ("number", 0)), ("while", condition, body)]
        return [self.gate(names)]

    def assignment(self, names):
        rng = self.rng
        name, kind = rng.choice(list(names.items()))
        if rng.random() < 0.1 and not self.measures:
            return (
                "assign",
                ("element", ("number", rng.randrange(-4, 4))),
                rng.choice(["", "+"]),
                self.number(names, 1, calls=False),
            )
        if kind[1] and rng.random() < 0.4:
            first = rng.randrange(kind[1] - 1)
            last = first + 1 if kind[0] == "bit" and rng.random() < 0.5 else None
            return "assign", ("bits", name, first, last), "", self.assigned(("bit", 2) if last else BIT, names)
        if kind[0] in ("int", "uint", "bit") and rng.random() < 0.4:
            return (
                "assign",
                ("name", name),
                rng.choice("^&|" if kind[0] == "bit" else "+-*^"),
                self.assigned(kind, names),
            )
        return "assign", ("name", name), "", self.assigned(kind, names)

    def assigned(self, kind, names):
        rng = self.rng
        matching = [name for name, (_, result) in self.subroutines.items() if result == kind]
        same = [name for name, own in names.items() if own == kind]
        if kind == ANGLE:
            return self.angle(names, 1)
        if matching and rng.random() < 0.5:
            return self.call(rng.choice(matching), names, 1)
        if same and rng.random() < 0.3:
            return "name", rng.choice(same)
        if kind[0] == "bit" and self.measures and rng.random() < 0.5 and (kind[1] or 1) <= QUBITS:
            return "measure", rng.randint(0, QUBITS - (kind[1] or 1)), kind[1] or 1
        if kind[0] == "bit" and kind[1]:
            return (
                ("string", kind, rng.randrange(2 ** kind[1]))
                if rng.random() < 0.5
                else ("cast", kind, ("cast", ("uint", kind[1]), self.number(names, 1)))
            )
        return self.condition(names, 1) if kind in (BOOL, BIT) else self.number(names, 2)

    def call(self, name, names, depth):
        def argument(kind):
            same = [("name", own) for own, other in names.items() if other == kind]
            if kind[0] == "bit":
                return self.rng.choice([*same, ("string", ("bit", kind[1] or 1), 1)])
            return self.number(names, depth - 1)

        return "call", name, [argument(kind) for kind in self.subroutines[name][0].values()]

    def angle(self, names, depth):
        rng, own = self.rng, [("name", name) for name, kind in names.items() if kind == ANGLE]
        if depth <= 0:
            return rng.choice([*own, ("cast", ANGLE, ("string", ("bit", 4), rng.randrange(16)))])
        symbol = rng.choice(["+", "-", "*", "/", "<<", ">>", "^"])
        return (
            "binary",
            symbol,
            self.angle(names, depth - 1),
            self.angle(names, 0) if symbol in "+-^" else ("number", rng.randint(1, 3)),
        )

    def condition(self, names, depth):
        rng = self.rng
        match rng.choice(["compare", "compare", "number", *["logic", "logic", "not"] * (depth > 0)]):
            case "compare":
                return "binary", rng.choice(list(COMPARE)), self.number(names, depth), self.number(names, depth - 1)
            case "logic":
                return (
                    "binary",
                    rng.choice(["&&", "||", "^", "=="]),
                    self.condition(names, depth - 1),
                    self.condition(names, depth - 1),
                )
            case "not":
                return "unary", "!", self.condition(names, depth - 1)
        return "cast", BOOL, self.number(names, depth)

    def number(self, names, depth, *, calls=True):
        rng, usable = self.rng, [(name, kind) for name, kind in names.items() if kind != ANGLE]

        def inner():
            return self.number(names, depth - 1, calls=calls)

        match rng.choice(
            ["number", "name", "name", "bits", *["binary", "binary", "small", "cast", "unary", "other"] * (depth > 0)]
        ):
            case "name" if usable:
                return "name", rng.choice(usable)[0]
            case "bits" if sized := [(name, kind[1]) for name, kind in usable if kind[1]]:
                name, width = rng.choice(sized)
                first = rng.randrange(width)
                return "bits", name, first, rng.choice([None, rng.randint(first, width - 1)])
            case "binary":
                return "binary", rng.choice("+-*&|^"), inner(), inner()
            case "small":
                left = ("cast", ("uint", 4), inner()) if self.measures else inner()
                return "binary", rng.choice(["/", "%", "<<", ">>"]), left, ("number", rng.randint(1, 3))
            case "cast":
                return "cast", (rng.choice(["int", "uint"]), rng.randint(1, 6)), inner()
            case "unary":
                return "unary", rng.choice("-~"), inner()
            case "other" if self.subroutines and calls and rng.random() < 0.7:
                return self.call(rng.choice(list(self.subroutines)), names, depth)
            case "other":
                return "element", ("number", rng.randrange(-4, 4))
        return "number", rng.randrange(8)
