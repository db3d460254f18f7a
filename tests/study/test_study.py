import contextlib
import csv
import json
import math
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import bdcore
from bdcore import study
from bdcore.cli._main import main
from bdcore.study.runs._profile import ratios
from bdcore.study.runs._records import Journal

VERSION_1 = Path(__file__).with_name("version-1.jsonl")
ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(bdcore.__file__).parents[1])}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bdcore.write("easy.mtx", study.nfold(6, linking_rows=1, rows=1, delta=9, hide="dense"))
    bdcore.write("hard.mtx", study.graphic(60, 200))


def lines(path="r.jsonl"):
    return [json.loads(line) for line in Path(path).read_text().splitlines()]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@contextlib.contextmanager
def command(*arguments):
    call = [sys.executable, "-m", "bdcore", "study", "-o", "r.jsonl", *arguments]
    with psutil.Popen(call, env=ENVIRONMENT, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        try:
            yield run
        finally:
            if run.poll() is None:
                run.kill()


def current_run(process, word):
    """Return the child that runs a request with this word in it, if there is one."""
    with contextlib.suppress(psutil.Error):
        for child in process.children():
            if word in "".join(child.cmdline()[4:]) and "-P" in child.cmdline():
                return child
    return None


def ended(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_record_and_failed_ones():
    Path("bad.mps").write_text("junk\n")
    results = study.run(["easy.mtx", "bad.mps", "absent.lp", "./easy.mtx"], "r.jsonl", jobs=2)
    assert results.records == lines() == study.read_results("r.jsonl").records
    absent, bad, easy = sorted(lines(), key=lambda record: record["file"])
    assert (absent["status"], absent["error"]) == ("bad input", "absent.lp does not exist")
    assert bad["status"] == "bad input" and bad["error"].startswith("bad.mps:1: ")
    wanted = {"version": 1, "status": "ok", "rows": 7, "depth": 2, "lower_bound": 2, "exact": True}
    assert wanted.items() <= easy.items()
    assert 0 < sum(easy["timings"].values()) <= easy["time"]
    assert 10**7 < easy["peak_memory"] < 10**9
    assert easy["versions"]["bdcore"] == bdcore.__version__ and easy["hardware"]["cores"] > 0
    stored = next(record for record in lines(VERSION_1) if record["status"] == "ok")
    assert set(stored) <= set(easy)


def test_limits():
    slow = study.run("hard.mtx", "a.jsonl", time_limit=None, kill_after=0.2).records
    large = study.run("hard.mtx", "b.jsonl", memory_limit=15 << 20).records
    assert [record["status"] for record in slow + large] == ["out of time", "out of memory"]


@pytest.mark.slow
def test_a_crash_is_one_failed_record_and_can_be_retried():
    with command("hard.mtx", "easy.mtx", "--method", "approx") as run:
        wait_for(lambda: current_run(run, "hard")).kill()
        assert run.wait() == 0
    assert [record["status"] for record in lines()] == ["crashed", "ok"]
    assert "signal 9" in lines()[0]["error"]
    assert study.run("hard.mtx", "r.jsonl", methods="approx").records == lines()
    again = study.run(["hard.mtx", "easy.mtx"], "r.jsonl", methods="approx", retry_failed=True)
    assert [record["status"] for record in again.records] == ["ok", "ok"] and len(lines()) == 3


@pytest.mark.parametrize(
    ("stop", "status"),
    [(signal.SIGKILL, -9), pytest.param(signal.SIGINT, 130, marks=pytest.mark.slow)],
)
def test_a_stopped_study_resumes_with_nothing_lost_or_repeated(stop, status, monkeypatch):
    with command("easy.mtx", "hard.mtx", "--time-limit", "500") as run:
        child = wait_for(lambda: current_run(run, "hard") and lines() and current_run(run, "hard"))
        run.send_signal(stop)
        assert run.wait() == status
    wait_for(lambda: ended(child))
    (first,) = lines()
    with open("r.jsonl", "a") as file:
        file.write(json.dumps(first)[:70])
    shutil.copy("easy.mtx", "hard.mtx")
    os.mkdir("elsewhere")
    monkeypatch.chdir("elsewhere")
    study.run(["../easy.mtx", "../hard.mtx"], "../r.jsonl", time_limit=500)
    kept, second = lines("../r.jsonl")
    assert kept == first and (second["file"], second["depth"]) == ("hard.mtx", 2)


def test_a_changed_file_runs_again_and_replaces_its_old_records():
    os.rename("easy.mtx", "later.mtx")
    study.run("easy.mtx", "r.jsonl", seeds=[0, 1])
    os.rename("later.mtx", "easy.mtx")
    assert [record["status"] for record in study.run("easy.mtx", "r.jsonl").records] == ["ok"]
    assert len(lines()) == 3


def test_a_file_cut_at_any_byte_keeps_its_whole_records():
    first, second = VERSION_1.read_bytes().splitlines(keepends=True)[:2]
    for length in [*range(30), *range(len(second) - 3, len(second) + 1)]:
        Path("r.jsonl").write_bytes(first + second[:length])
        Journal("r.jsonl").close()
        assert Path("r.jsonl").read_bytes() == first + second * (length >= len(second) - 1)


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        ("my notes", "not a record"),
        ("[1]\n", "not a record"),
        ('{"format": "bdcore-study", "version": 3}\n', "version 3"),
        ('{"format": "bdcore-study", "version": 1}\n', "file is missing"),
    ],
)
def test_another_file_is_never_written_to(contents, cause):
    Path("r.jsonl").write_text(contents)
    with pytest.raises(bdcore.FormatError, match=f"r.jsonl:1: .*{cause}"):
        study.run("easy.mtx", "r.jsonl")
    assert Path("r.jsonl").read_text() == contents


def test_two_studies_cannot_share_a_file():
    with contextlib.closing(Journal("r.jsonl")), pytest.raises(bdcore.InputError, match="another"):
        study.run("easy.mtx", "r.jsonl")


@pytest.mark.parametrize(
    "arguments",
    [
        "--method best",
        "--seeds 3-1",
        "--jobs 0",
        "--field 6",
        "--csv r.jsonl",
        "--profile p.gif",
        "-",
    ],
)
def test_bad_usage_starts_nothing(arguments, capsys):
    assert main(["study", "easy.mtx", *arguments.split(), "-o", "r.jsonl"]) == 2
    assert capsys.readouterr().err.count("\n") == 1 and not Path("r.jsonl").exists()


def test_a_version_1_file_opens(capsys):
    assert main(["study", "-o", str(VERSION_1), "--csv", "r.csv", "--profile", "p.svg"]) == 0
    printed = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["circuit.mtx", "auto", "7", "x", "8", "7", "3", "3", "2/2"] in [p[:9] for p in printed]
    with open("r.csv") as file:
        rows = list(csv.DictReader(file))
    assert [row["depth"] for row in rows] == [str(r.get("depth", "")) for r in lines(VERSION_1)]
    assert "timings.reading" in rows[0]
    assert all(f">{method}<" in Path("p.svg").read_text() for method in ("auto", "approx"))


def test_a_users_names_stay_text():
    name = "=1+1,<b>\x1b[2J\n.mps"
    results = study.run(name, "r.jsonl")
    assert "\x1b" not in results.summary() and "<b>" not in results._repr_html_()
    results.write_csv("r.csv")
    with open("r.csv") as file:
        assert [row["file"] for row in csv.DictReader(file)] == ["'=1+1,<b>\\x1b[2J\\n.mps"]


def test_profile_ratios():
    def run(depth, seconds):
        return {"status": "ok", "depth": depth, "time": seconds}

    contests = [
        {"a": run(4, 3.0), "b": run(6, 1.0)},
        {"a": run(0, 2.0), "b": run(0, 1.0)},
        {"a": {"status": "crashed"}, "b": run(5, 1.0)},
    ]
    assert ratios(contests, "depth") == {"a": [1, 1, math.inf], "b": [1.5, 1, 1]}
    assert ratios(contests, "time") == {"a": [1, 2, math.inf], "b": [math.inf, 1, 1]}


@pytest.mark.slow
def test_a_dask_worker_is_killed_midway(tmp_path):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    size = {"n_workers": 1, "threads_per_worker": 1, "local_directory": str(tmp_path)}
    with distributed.LocalCluster(**loopback, **size) as cluster:
        worker = psutil.Process(cluster.workers[0].pid)
        with command("easy.mtx", "--seeds", "0-2", "--scheduler", cluster.scheduler_address) as run:
            wait_for(lambda: os.path.exists("r.jsonl") and Path("r.jsonl").read_text())
            child = wait_for(lambda: current_run(worker, "easy"))
            worker.kill()
            assert run.wait(120) == 0
        assert cluster.workers[0].pid != worker.pid
    assert ended(child)
    assert sorted((r["seed"], r["status"], r["depth"]) for r in lines()) == [
        (seed, "ok", 2) for seed in range(3)
    ]


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("bdcore.study.runs._cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(bdcore.InputError, match="cannot reach"):
            study.run("easy.mtx", "r.jsonl", scheduler=address)
    assert lines() == []
