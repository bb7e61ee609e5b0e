import json

from zetasynth.paper import experiments


def test_it_writes_everything_and_resumes(run, tmp_path, monkeypatch):
    monkeypatch.setattr(experiments, "EPSILONS", (1e-3, 1e-4))
    monkeypatch.setattr(experiments, "MIXTURE_EPSILONS", (1e-4, 1e-6))
    command, path = ["reproduce", "--out", tmp_path, "-j", 1, "--targets", 2], tmp_path / "rows.jsonl"
    assert run(*command)[0] == 0
    lines = path.read_text().splitlines()
    assert len(lines) == 20
    assert all(
        (tmp_path / f"{name}.png").stat().st_size > 10_000 for name in ("cost", "violins", "prices", "trajectories")
    )
    costs = [
        row["algorithm_2"]["cost"] for row in map(json.loads, lines) if (row["kind"], row["epsilon"]) == ("haar", 1e-3)
    ]
    assert f"| 1e-3 | {sum(costs) / 2:.2f} (18.8) |" in (tmp_path / "tables.md").read_text()

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, draft, **__: draft.touch())  # the slow part
    path.write_text("\n".join(lines[:9]) + "\n" + lines[9][:40])
    assert run(*command)[0] == 0
    resumed = path.read_text().splitlines()
    assert resumed[:9] == lines[:9]
    assert [json.loads(line)["clifford_t"]["cost"] for line in resumed] == [
        json.loads(line)["clifford_t"]["cost"] for line in lines
    ]

    older = [line for line in lines if json.loads(line)["kind"] != "fallback"]  # as the first release wrote it
    path.write_text("".join(f"{line}\n" for line in older))
    assert run(*command)[0] == 0
    resumed = path.read_text().splitlines()
    assert resumed[:16] == older
    assert [json.loads(line)["kind"] for line in resumed[16:]] == ["fallback"] * 4

    assert "made with seed 0" in run(*command, "--seed", 1)[2]
    path.write_text("somebody's notes\n")
    assert "line 1" in run(*command)[2]
    assert path.read_text() == "somebody's notes\n"
