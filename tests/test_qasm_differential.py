"""Random classical programs must do what an independent interpreter does, also once written and read again."""

import random
import warnings

import pytest
import qasm_oracle
from qasm_generator import Generator
from qasm_programs import Trace, as_written, read

import zetasynth as zs
from zetasynth.qasm.writing import lines

SEEDS = range(120)


def outcomes(seed):
    rng = random.Random(seed)
    return iter(lambda: rng.randrange(2), None)


def generated(seed, *, measures):
    statements = Generator(random.Random(seed), measures=measures).program()
    source = qasm_oracle.HEADER + qasm_oracle.text(statements)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*in a gate's argument")
        warnings.filterwarnings("ignore", ".*is signed")
        return statements, source, read(source)


def assert_agrees(statements, source, program, seed):
    expected, actual = qasm_oracle.Run(statements, outcomes(seed)), Trace(program, outcomes(seed))
    assert actual.events == expected.events, source
    assert "c" in actual.registers
    for name in actual.registers.keys() & expected.globals.keys():
        assert actual.registers[name] == expected.globals[name][1], source


def test_programs_with_known_values():
    for seed in SEEDS:
        assert_agrees(*generated(seed, measures=False), seed)


@pytest.mark.parametrize("first", [0, 1])
def test_programs_with_measurements(first):
    refusals = []
    for seed in SEEDS[first::2]:
        try:
            statements, source, program = generated(seed, measures=True)
        except zs.InputError as error:
            refusals.append(str(error))
            continue
        again = read("".join(lines(as_written(program), 3)))
        for run in range(4):
            assert_agrees(statements, source, program, run)
            assert_agrees(statements, source, again, run)
    assert len(refusals) <= len(SEEDS) // 20
    assert all("run time" in refusal or "run-time" in refusal for refusal in refusals)
