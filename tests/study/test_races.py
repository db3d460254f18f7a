"""Studies of solvers, and their check against known answers."""

import csv
import json
import math
from fractions import Fraction
from pathlib import Path

import pytest

import bdcore
from bdcore import study
from bdcore.cli._main import main
from bdcore.io._solu import Known, read_known
from bdcore.study.runs._check import checked
from bdcore.study.runs._profile import ratios
from bdcore.study.runs._tables import short_names

VERSION_1, VERSION_2 = (Path(__file__).with_name(f"version-{n}.jsonl") for n in (1, 2))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bdcore.write("coins.lp.gz", bdcore.Program([[3, 5, 7]], [23], upper=4, cost=[4, 6, 9]))
    bdcore.write("pair.mtx", [[1, 1, 1, 1], [1, 1, 2, 2]])


def solved(status, objective=None, bound=None, *, maximize=False, time=1.0):
    proof = None if status in ("feasible", "unknown") else "exact"
    figures = {"status": status, "objective": objective, "bound": bound, "proof": proof}
    run = {"version": 2, "task": "solve", "file": "a/m.1.mps.gz", "status": "ok", "time": time}
    return run | {"figures": figures, "maximize": maximize}


def test_a_race_keeps_the_run_and_the_verdict_apart(capsys):
    Path("known.solu").write_text("=opt= coins 28\n")
    command = "study coins.lp.gz pair.mtx -o r.jsonl --task solve --engine native,highs -j 2"
    assert main([*command.split(), "--solu", "known.solu", "--json"]) == 0
    records = json.loads(capsys.readouterr().out)["records"]
    good = {r["engine"]: r for r in records if r["status"] == "ok"}
    for engine, proof in ("native", "exact"), ("highs", "floating-point"):
        wanted = {"status": "optimal", "objective": 28, "proof": proof}
        assert wanted.items() <= good[engine]["figures"].items()
        assert good[engine]["check"] == "agrees" and good[engine]["version"] == 2
    assert [r["status"] for r in records if r["file"] == "pair.mtx"] == ["bad input"] * 2

    stored = Path("r.jsonl").read_text()
    Path("known.solu").write_text("=opt= coins 27\n")
    assert main([*command.split(), "--solu", "known.solu", "--profile", "p.svg"]) == 0
    assert capsys.readouterr().out.count("rules out the known value 27") == 2
    assert Path("r.jsonl").read_text() == stored
    assert "time to a verdict" in Path("p.svg").read_text()


def test_a_task_without_runs_has_no_profile():
    with pytest.raises(bdcore.InputError, match="no runs of the task solve"):
        study.read_results(VERSION_1).profile(task="solve")


def test_both_versions_open_in_one_file(capsys):
    Path("r.jsonl").write_text(VERSION_1.read_text() + VERSION_2.read_text())
    stored = [json.loads(line) for line in Path("r.jsonl").read_text().splitlines()]
    assert study.read_results("r.jsonl").records == stored
    assert main(["study", "-o", "r.jsonl", "--csv", "r.csv"]) == 0
    printed = [line.split()[:6] for line in capsys.readouterr().out.splitlines()]
    assert ["coins.lp", "native", "optimal", "28", "28", "exact"] in printed
    with open("r.csv") as file:
        assert {row["figures.status"] for row in csv.DictReader(file)} == {"", "optimal"}


@pytest.mark.parametrize("value", ["1/0", "x", math.inf, [1]])
def test_a_figure_that_is_no_number_is_refused(value):
    record = json.loads(VERSION_2.read_text().splitlines()[0])
    record["figures"]["bound"] = value
    Path("r.jsonl").write_text(json.dumps(record) + "\n")
    with pytest.raises(bdcore.FormatError, match="bound"):
        study.read_results("r.jsonl")


@pytest.mark.parametrize(
    ("known", "run", "right"),
    [
        (Known("optimal", 10**12), solved("optimal", 10**12, 10**12), True),
        (Known("optimal", 10**12), solved("optimal", 10**12 + 1), False),
        (Known("optimal", 10**12), solved("feasible", 10**12 - 1), False),
        (Known("optimal", Fraction("0.3333333")), solved("optimal", "1/3", "1/3"), True),
        (Known("optimal", 5), solved("feasible", 7, 5.000000001), True),
        (Known("optimal", 5), solved("feasible", 7, 5.5), False),
        (Known("optimal", 5), solved("feasible", 3, 5.5, maximize=True), True),
        (Known("optimal", 5), solved("feasible", 7, maximize=True), False),
        (Known("optimal", 5), solved("unbounded"), False),
        (Known("feasible", 5), solved("optimal", 4, 4), True),
        (Known("feasible", 5), solved("optimal", 6, 6), False),
        (Known("feasible"), solved("infeasible"), False),
        (Known("infeasible"), solved("unknown", bound=3), True),
        (Known("infeasible"), solved("feasible", 3), False),
        (Known("unbounded"), solved("feasible", 3), True),
        (Known("unbounded"), solved("feasible", 3, 0), False),
    ],
)
def test_the_check(known, run, right):
    assert (checked(run, {"m.1": known, "m": None})["check"] == "agrees") == right
    assert checked(run, {"other": known})["check"] is None


def test_only_right_verdicts_count_in_a_profile():
    wrong = solved("infeasible", time=0.1) | {"check": "wrong"}
    contest = {"a": solved("optimal", time=4), "b": solved("optimal", time=2), "c": wrong}
    contest["d"] = solved("feasible", 1)
    wanted = {"a": [2], "b": [1], "c": [math.inf], "d": [math.inf]}
    assert ratios([contest], "time", "solve") == wanted


def test_reading_known_answers():
    text = "# by hand\r\n=opt=  a  1.5e3\r\n=inf= b\r\n=unkn= c\r\n=best= 7 -0.1\r\n=bestdual= 7 -9"
    Path("k.solu").write_bytes(text.encode("utf-16"))
    assert read_known("k.solu") == {
        "a": Known("optimal", 1500),
        "b": Known("infeasible"),
        "7": Known("feasible", Fraction(-1, 10)),
    }
    for bad in ("=opt= b", "b 5", "=opt= b five", "=inf= a"):
        Path("k.solu").write_text(f"=opt= a 1\n{bad}\n")
        with pytest.raises(bdcore.FormatError, match=r"k\.solu:2"):
            read_known("k.solu")


def test_the_advice_of_a_failed_run_can_be_followed():
    Path("pair.mtx").rename("pair.csv")

    def outcome(*flags):
        assert main(["study", "pair.csv", "-o", "r.jsonl", "--format", "mtx", *flags]) == 0
        (record,) = study.read_results("r.jsonl").records
        return record

    assert "--limit rows=N" in outcome("--limit", "rows=1")["error"]
    assert outcome("--limit", "rows=2")["depth"] == outcome()["depth"] == 1
    assert len(Path("r.jsonl").read_text().splitlines()) == 2


@pytest.mark.parametrize(
    "arguments",
    [
        "--engine native",
        "--task solve --engine best",
        "--task solve --field 2",
        "--task solve --method heuristic",
        "--task solve --measure depth",
        "--task solve --solu absent.solu",
        "--format doc",
    ],
)
def test_bad_usage_starts_nothing(arguments, capsys):
    assert main(["study", "coins.lp.gz", *arguments.split(), "-o", "r.jsonl"]) == 2
    assert capsys.readouterr().err.count("\n") == 1 and not Path("r.jsonl").exists()


def test_tables_name_files_by_the_ends_of_their_paths():
    paths = {"../../data/a/x.mps": "a/x.mps", "b/x.mps": "b/x.mps", "x.mps": "x.mps"}
    paths["../../data/a/y.mps"] = "y.mps"
    assert short_names(set(paths)) == paths


OUTSIDE = """
import os
def guess(value, path, *, seed, time_limit, threads):
    os.write(1, b"chatter")
    seen = [os.path.basename(path), seed, time_limit, threads]
    return {"status": "optimal", "objective": int(value), "bound": float("-inf"), "seen": seen}
def timed(path, **options):
    return {"status": "unknown", "time": 77, "proof": "exact"}
def garbled(path, **options):
    return {"status": "optimal", "objective": "many"}
"""


def test_solvers_of_the_user_race_and_are_checked(tmp_path, monkeypatch):
    Path("mine.py").write_text(OUTSIDE)
    Path("known.solu").write_text("=opt= coins 28\n")
    monkeypatch.syspath_prepend(tmp_path)
    engines = ["mine:guess:28", "mine:guess:27", "mine:timed", "mine:garbled"]
    options = {"task": "solve", "engines": engines, "seeds": 5, "solu": "known.solu"}
    right, wrong, timed, garbled = study.run("coins.lp.gz", "r.jsonl", **options).records
    assert right["figures"]["seen"] == ["coins.lp.gz", 5, 10, 1]
    assert (right["figures"]["proof"], right["figures"]["bound"]) == ("floating-point", None)
    assert right["check"] == "agrees" and "better than the known optimum" in wrong["check"]
    assert (timed["time"], timed["figures"]["proof"]) == (77, None)
    assert garbled["status"] == "crashed" and "must be a number" in garbled["error"]
    assert len(study.read_results("r.jsonl").records) == 4


@pytest.mark.parametrize("engine", ["no_such_module:f", "os:", ":f", "a b:f"])
def test_an_engine_that_cannot_be_called_starts_no_run(engine):
    with pytest.raises(bdcore.InputError, match=r"MODULE:FUNCTION|Python path"):
        study.run("coins.lp.gz", "r.jsonl", task="solve", engines=engine)
    assert not Path("r.jsonl").exists()
