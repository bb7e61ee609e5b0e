import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor

import distributed
import numpy as np
import oracles
import pytest

import zetasynth as zs
from zetasynth import parallel

TARGETS = [*(zs.zyz(*angles) for angles in oracles.haar_angles(0, 9)), zs.rz("pi/7"), [[0, 1], [1, 0]], zs.rz("pi/7")]
OPTIONS = {"gate_set": "clifford+sqrt_t", "sqrt_t_cost": 2.5}


@pytest.fixture(scope="module")
def expected():
    return [zs.synthesize(target, 1e-3, **OPTIONS) for target in TARGETS]


def test_the_same_results_here_on_threads_and_in_processes(expected, monkeypatch, capsys):
    assert zs.synthesize_many(iter(TARGETS), 1e-3, workers=1, progress=True, **OPTIONS) == expected
    assert "target" in capsys.readouterr().err
    with ThreadPoolExecutor(3) as pool:
        assert zs.synthesize_many(TARGETS, 1e-3, executor=pool, **OPTIONS) == expected
    monkeypatch.setattr(parallel, "_START_SECONDS", 0)
    assert zs.synthesize_many(TARGETS, 1e-3, workers=2, **OPTIONS) == expected


def test_a_worker_process_keeps_the_gate_set(monkeypatch):
    monkeypatch.setattr(parallel, "_START_SECONDS", 0)
    assert zs.synthesize_many(TARGETS, 1e-3, workers=2) == [zs.synthesize(target, 1e-3) for target in TARGETS]
    source = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; cu3(1, 2, 3) q[0], q[1]; crx(1) q[1], q[0];'
    assert zs.compile_circuit(source, 1e-4, workers=2) == zs.compile_circuit(source, 1e-4, workers=1)


def test_the_same_results_on_a_dask_cluster(expected):
    local = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**local) as cluster, distributed.Client(cluster) as client:
        assert zs.synthesize_many(TARGETS, 1e-3, executor=client.get_executor(), **OPTIONS) == expected


def test_errors_name_the_target():
    assert zs.synthesize_many([], 1e-3) == []
    with pytest.raises(zs.InputError, match=r"target 1: .*not unitary"):
        zs.synthesize_many([zs.rz(1), [[1, 1], [1, 1]]], 1e-3)
    with pytest.raises(zs.InputError, match="executor"):
        zs.synthesize_many([zs.rz(1)], 1e-3, executor=2)


@pytest.fixture
def batch(run, tmp_path):
    def batch(text, *arguments, encoding="utf-8"):
        (tmp_path / "in.csv").write_bytes(text.encode(encoding))
        status, out, err = run("batch", tmp_path / "in.csv", "-e", 1e-3, *arguments)
        rows = [*map(json.loads, out.splitlines())] if "--json" in arguments else [*csv.DictReader(io.StringIO(out))]
        return status, rows, err

    return batch


def gates(target, epsilon=1e-3):
    return " ".join(zs.synthesize(target, epsilon).gates)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize(
    "text",
    [
        "0.25\n-pi/8",
        "My angles\r\n\r\n0.25 # first\r\n\r\n-PI/8\r\n",
        "angle\n0,25\n-pi/8\n",
        "Run 7;;\r\n Name ; THETA (rad) ;\r\na;0,25;\r\n;;\r\nb;-pi/8;\r\n",
        'id,rz\n"a,\nb","0,25"\nb,\'-pi/8\n',
        "gate\tangle\nRZ\t2.5e-1\nu1\t-pi/8\n",
        "gamma,beta,alpha\n0,0,0.25\n-pi/8,0,0\n",
        '{"Angle": 0.25}\n\n{"theta": 0, "phi": 0, "lambda": "-pi/8"}\n',
        '{"matrix": [[1, 0], [0, "exp(i/4)"]]}\n{"gate": "rz", "angle": "-pi/8"}\n',
    ],
)
def test_files_as_people_save_them(batch, text, encoding):
    status, rows, _ = batch(text, encoding=encoding)
    assert (status, [row["gates"] for row in rows]) == (0, [gates(zs.rz("0.25")), gates(zs.rz("-pi/8"))])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1\n2\nnan\n3", "unknown name"),
        ("1\n2\n0,5\n3", "ambiguous"),
        ("1\n2\n(0.5)\n3", "ambiguous"),
        ('angle,id\n1,a\n"1,234",b\n2,c\n3,d', "ambiguous"),
        ("angle;id\n0,5;a\n1.234;b\n2;c\n3;d", "ambiguous"),
        ("angle,id\n1,a\n0,5,b\n2,c\n3,d", "3 fields"),
        ("theta,phi,lam\n1,2,3\n1,,\n1,2,3\n1,2,3", "u3 needs"),
        ("angle,epsilon\n1,\n1,-1\n2,0.1\n3,", "positive"),
        ("gate,angle\nrx,1\ncx,1\nry,1\nrz,1", "unknown gate"),
        ('{"rz": 1}\n{"rz": 1}\n{"rz": \n{"rz": 1}', "JSON"),
        ('{"rz": 1}\n{"rz": 1}\n{"rz": true}\n{"rz": 1}', "real number"),
    ],
)
def test_a_bad_row_is_reported_and_the_rest_go_on(batch, text, cause):
    status, rows, err = batch(text, "--json")
    assert (status, len(rows), [row["line"] for row in rows if "gates" not in row]) == (1, 4, [3])
    assert err.startswith("zetasynth: error: line 3: ")
    assert cause in err


@pytest.mark.parametrize(
    ("text", "cause"),
    [("", "no targets"), ("angle,theta\n1,2", "two columns"), ("angle (deg)\n30", "degrees"), ("id,rz\né,1", "line 2")],
)
def test_a_bad_file_is_refused(batch, text, cause):
    status, rows, err = batch(text, encoding="cp1252")
    assert (status, rows) == (2, [])
    assert cause in err


def test_copied_text_stays_text(batch):
    _, (row,), _ = batch("=name,cost,angle,eps\n@SUM(A1),-1.5,-pi/8,1e-5\n")
    assert (row["'=name"], row["input_cost"], row["angle"]) == ("'@SUM(A1)", "-1.5", "'-pi/8")
    assert row["gates"] == gates(zs.rz("-pi/8"), 1e-5)


def test_the_input_is_not_overwritten(batch, tmp_path):
    assert batch("1\n", "-o", tmp_path / "in.csv")[0] == 2
    assert (tmp_path / "in.csv").read_text() == "1\n"


@pytest.mark.parametrize("container", [list, np.array, iter])
def test_an_epsilon_for_each_target(container):
    targets, epsilons = [zs.rz(0.3), zs.rz(0.3), zs.rx(1)], [1e-2, 1e-7, 1e-4]
    assert zs.synthesize_many(targets, container(epsilons)) == list(map(zs.synthesize, targets, epsilons))


@pytest.mark.parametrize(
    ("epsilons", "cause"),
    [([0.1], "each of the 2"), ([0.1] * 3, "each of the 2"), ([0.1, 0], "target 1"), ({0.1, 0.2}, "real number")],
)
def test_epsilons_that_do_not_fit(epsilons, cause):
    with pytest.raises(zs.InputError, match=cause):
        zs.synthesize_many([zs.rz(1), zs.rz(2)], epsilons)
