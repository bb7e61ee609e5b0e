"""Signals, to the command and to a script that uses the library."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import zetasynth as zs

PATIENCE = 60
MESSAGES = {signal.SIGINT: "interrupted", signal.SIGTERM: "terminated", signal.SIGHUP: "terminated"}
SLOW = ["-e", "1e-7", "--sqrt-t", "-j", "2"]


@contextlib.contextmanager
def python(*arguments):
    """In a process group of its own, which is killed at the end whatever the test found."""
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def has_workers(process):
    return sum("LokyProcess" in " ".join(child.cmdline()) for child in psutil.Process(process.pid).children()) == 2


def outcome(process):
    """Workers share the error stream, so it closes only when every one of them has ended."""
    return process.communicate(timeout=PATIENCE)[1], process.returncode


def stopped_by(number):
    return f"zetasynth: {MESSAGES[number]}\n", 128 + number


@pytest.fixture
def long_batch(tmp_path):
    (tmp_path / "in.txt").write_text("\n".join(map(str, range(1, 5000))))
    (tmp_path / "out.jsonl").touch()
    return ["-m", "zetasynth", "batch", tmp_path / "in.txt", *SLOW, "-o", tmp_path / "out.jsonl"]


def finished_lines(folder):
    return [json.loads(line)["line"] for line in (folder / "out.jsonl").read_text().splitlines()]


@pytest.mark.parametrize(
    ("number", "send"),
    [(signal.SIGINT, os.kill), (signal.SIGINT, os.killpg), (signal.SIGTERM, os.kill), (signal.SIGHUP, os.killpg)],
)
def test_a_signal_ends_the_workers_and_keeps_the_finished_rows(long_batch, tmp_path, number, send):
    with python(*long_batch) as process:
        wait_for(lambda: (tmp_path / "out.jsonl").stat().st_size)
        send(process.pid, number)
        assert outcome(process) == stopped_by(number)
    lines = finished_lines(tmp_path)
    assert lines == list(range(1, len(lines) + 1))


def test_ctrl_c_while_the_workers_start(long_batch):
    with python(*long_batch) as process:
        wait_for(lambda: has_workers(process))
        time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        assert outcome(process) == stopped_by(signal.SIGINT)


def test_an_ignored_hang_up_stays_ignored(long_batch, tmp_path):
    under_nohup = (
        "import os, signal, sys; signal.signal(signal.SIGHUP, signal.SIG_IGN); os.execv(sys.argv[1], sys.argv[1:])"
    )
    with python("-c", under_nohup, sys.executable, *long_batch) as process:
        wait_for(lambda: has_workers(process))
        os.killpg(process.pid, signal.SIGHUP)
        wait_for(lambda: (tmp_path / "out.jsonl").stat().st_size)
        process.terminate()
        assert outcome(process) == stopped_by(signal.SIGTERM)


def test_termination_removes_the_draft(tmp_path):
    source, output = tmp_path / "in.qasm", tmp_path / "out.qasm"
    gates = "".join(f"u3({k}, 1, 2) q[0]; cx q[0], q[1];" for k in range(1, 500))
    source.write_text(f'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; {gates}')
    output.write_text("old")
    with python("-m", "zetasynth", "compile", source, *SLOW, "-o", output) as process:
        wait_for(lambda: len(list(tmp_path.iterdir())) == 3)
        process.terminate()
        assert outcome(process) == stopped_by(signal.SIGTERM)
    assert (sorted(tmp_path.iterdir()), output.read_text()) == ([source, output], "old")


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_workers_do_not_outlive_a_script(number):
    targets = "[zs.u3(k, 1, 2) for k in range(1, 9)]"
    call = f"zs.synthesize_many({targets}, 1e-10, gate_set='clifford+sqrt_t', effort='proof', workers=2)"
    with python("-c", f"import zetasynth as zs; {call}") as process:
        wait_for(lambda: has_workers(process))
        time.sleep(2)  # into their first proofs, which would take hours
        process.send_signal(number)
        assert outcome(process)[1] == -number


INTERRUPT_AN_IMPORT = """
import runpy, signal, sys

def plainly():
    signal.raise_signal(signal.SIGINT)

def as_another_error():
    try:
        plainly()
    except KeyboardInterrupt:
        raise ImportError from None

class in_a_finalizer:
    def __del__(self):
        plainly()

class Finder:
    def find_spec(self, name, *_):
        if name == {module!r}:
            {how}()

sys.meta_path.insert(0, Finder())
sys.argv[1:] = "u3 1 2 3 -e 1e-10 --sqrt-t --effort proof".split()
{start}
"""


@pytest.mark.parametrize(
    "start", ["runpy.run_module('zetasynth', run_name='__main__')", "from zetasynth.cli import main; sys.exit(main())"]
)
@pytest.mark.parametrize(
    ("module", "how"),
    [
        ("zetasynth.cli.signals", "plainly"),
        ("flint", "plainly"),
        ("flint", "as_another_error"),
        ("flint", "in_a_finalizer"),
    ],
)
def test_ctrl_c_during_start_up(start, module, how):
    with python("-c", INTERRUPT_AN_IMPORT.format(module=module, how=how, start=start)) as process:
        assert outcome(process) == stopped_by(signal.SIGINT)


def test_signal_handling_is_left_as_it_was(run, monkeypatch):
    def state():
        return [*map(signal.getsignal, MESSAGES), signal.pthread_sigmask(signal.SIG_BLOCK, ()), sys.unraisablehook]

    before = state()
    monkeypatch.setattr(zs.parallel, "_START_SECONDS", 0)
    assert [result.t_count for result in zs.synthesize_many([zs.rz("pi/4"), zs.rz("pi")], 1e-3, workers=2)] == [1, 0]
    assert run("rz", 1, "-e", 0.1)[0] == 0
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(run, "rz", 1, "-e", 0.1).result(PATIENCE)[0] == 0
    assert state() == before


def test_the_package_loads_its_names_on_first_use():
    code = """
import sys, zetasynth as zs
assert "flint" not in sys.modules
assert {*zs.__all__, "targets"} <= set(dir(zs))
assert zs.search.routes.search and zs.algebra.words.Word and zs.errors.InputError is zs.InputError
assert not hasattr(zs, "synthesise")
from zetasynth import *
assert synthesize(rz("pi/4"), 1e-3).gates == ("t",)
"""
    with python("-c", code) as process:
        assert outcome(process) == ("", 0)
