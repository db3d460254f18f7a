import json
import os
import pty
import signal
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import highspy
import numpy as np
import pytest
from checks import forest_depth, product

import bdcore
from bdcore.cli._main import main

EXAMPLE = str(Path(__file__).parents[2] / "examples" / "workshops.lp")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments, status=0):
        assert main(list(arguments)) == status
        out, err = capsys.readouterr()
        return (json.loads(out) if "--json" in arguments else out), err

    return call


def highs_optimum(path):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    assert solver.readModel(path) == highspy.HighsStatus.kOk
    solver.run()
    return round(solver.getObjectiveValue())


def test_the_main_job(run):
    flags = "--certificate", "c.json", "--transform", "B.mtx", "--dec", "r.dec", "--json"
    record, err = run("reduce", EXAMPLE, "-o", "r.mps", *flags)
    wanted = {"rank": 13, "depth": 3, "lower_bound": 3, "exact": True, "infeasible": False}
    assert wanted.items() <= record.items()
    assert record["input_tree_depth"] == 13
    assert err.startswith("bdcore: warning: OBJSENSE MAX") and err.count("\n") == 1
    assert run("reduce", EXAMPLE, "-o", "r.lp", "--json")[1] == ""
    given, rows = bdcore.read(EXAMPLE), bdcore.read("r.mps").matrix.tolist()
    assert forest_depth(rows, record["parents"]) == 3
    assert "denominator 1\n" in Path("B.mtx").read_text()
    assert product(bdcore.read("B.mtx").tolist(), given.matrix.tolist(), "Q") == rows
    assert highs_optimum("r.mps") == bdcore.solve(given).objective
    assert run("verify", EXAMPLE, "c.json", "--json")[0]["verified"]


def test_the_transform_has_a_common_denominator(run):
    bdcore.write("a.csv", [[2, 0], [0, Fraction(3, 5)]])
    run("reduce", "a.csv", "-o", "r.mat", "--transform", "B.mtx")
    assert "denominator 6\n" in Path("B.mtx").read_text()
    assert sorted(bdcore.read("B.mtx").tolist()) == [[0, 10], [3, 0]]


def test_verify_rejects_with_status_1(run):
    bdcore.write("a.mtx", [[1, 1, 0], [0, 1, 1]])
    bdcore.write("b.mtx", [[1, 1, 0], [0, 1, 2]])
    run("reduce", "a.mtx", "-o", "r.mtx", "--certificate", "c.json")
    record, err = run("verify", "b.mtx", "c.json", "--json", status=1)
    assert record["verified"] is False
    assert "no combination" in err


def test_no_output_when_the_depth_exceeds_or_the_equations_fail(run):
    record, _ = run("reduce", EXAMPLE, "-o", "r.mps", "--max-depth", "1", "--json")
    assert record["exceeds"] is True
    bdcore.write("bad.lp", bdcore.Program([[1, 1], [2, 2]], [1, 3], integer=False))
    record, _ = run("reduce", "bad.lp", "-o", "r.mps", "--certificate", "c.json", "--json")
    assert record["infeasible"] is True
    assert not Path("r.mps").exists()
    assert run("verify", "bad.lp", "c.json", "--json")[0]["infeasible"] is True


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["depth", EXAMPLE, "--field", "6"], "not a prime power"),
        (["depth", EXAMPLE, "--time-limit", "-1"], "time_limit"),
        (["depth", EXAMPLE, "--limit", "nonsense=1"], "no limit"),
        (["depth", EXAMPLE, "--method", "best"], "invalid choice"),
        (["depth", "absent.mps"], "absent.mps"),
        (["depth", "ragged.csv"], "ragged.csv:2"),
        (["depth", "nan.csv"], "nan.csv:2"),
        (["depth", "cut.mtx"], "cut.mtx"),
        (["verify", EXAMPLE, "cut.mtx"], "cut.mtx:1: not JSON"),
        (["reduce", EXAMPLE, "-o", "absent/r.mps"], "absent"),
        (["reduce", EXAMPLE, "-o", "r.mps", "--field", "2"], "only over Q"),
        (["reduce", EXAMPLE, "-o", "r.mps", "--certificate", "r.mps"], "same file"),
        (["reduce", EXAMPLE, "-o", "r.mtx", "--dec", "r.dec"], "MPS or LP"),
        (["reduce", "good.csv", "-o", "r.mps"], "is a matrix"),
        ([], "required"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(run, arguments, cause):
    Path("good.csv").write_text("1,2\n3,4\n")
    Path("ragged.csv").write_text("1,2\n3\n4,5\n")
    Path("nan.csv").write_text("1,2\n3,NaN\n")
    Path("cut.mtx").write_text("%%MatrixMarket matrix coordinate integer general\n2 2 3\n1 1 1\n")
    before = sorted(os.listdir())
    out, err = run(*arguments, status=2)
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err
    assert sorted(os.listdir()) == before


def test_version_names_the_instruction_set():
    command = [sys.executable, "-m", "bdcore", "--version"]
    forced = subprocess.check_output(command, env={**os.environ, "BDCORE_ISA": "portable"})
    assert forced.decode() == f"bdcore {bdcore.__version__} (portable kernels)\n"


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_result(tmp_path):
    bdcore.write(tmp_path / "hard.mtx", np.random.default_rng(0).integers(0, 2, (40, 80)))
    command = [sys.executable, "-m", "bdcore", "depth", tmp_path / "hard.mtx", "--field", "2"]
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*command, "--time-limit", "60", "--json"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env={**os.environ, "TERM": "xterm"},
    ) as process:
        os.close(terminal)
        shown = b""
        while b"lower bound" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        record = json.loads(process.communicate()[0])
    os.close(screen)
    assert process.returncode == 130
    assert record["lower_bound"] < record["depth"] <= 40
