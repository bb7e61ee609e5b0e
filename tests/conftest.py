import gc
import os
import signal

import pytest
from hypothesis import settings

from zetasynth.cli import main

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin, and starve the other test workers
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # the SDKs' modules are millions of objects, which each full collection would walk again


@pytest.fixture(autouse=True, scope="session")
def _signals_as_in_a_terminal():
    """A background job ignores SIGINT, and one under nohup SIGHUP. The processes that tests start inherit that."""
    for number in (signal.SIGINT, signal.SIGHUP):
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler if number == signal.SIGINT else lambda *_: None)


@pytest.fixture
def run(capsys):
    """Runs the command in this process; gives its status, output and error output."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run
