"""A cluster that lacks bdcore says so."""

import json
import subprocess
import sys
import time

import pytest

import bdcore
from bdcore import study

SCHEDULER = """
import sys
sys.modules["bdcore"] = None
from distributed.cli.dask_scheduler import main
main(["--host", "127.0.0.1", "--port", "0", "--dashboard-address", "127.0.0.1:0",
      "--no-dashboard", "--scheduler-file", "scheduler.json"])
"""


@pytest.mark.slow
def test_a_scheduler_without_bdcore(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.chdir(tmp_path)
    bdcore.write("a.mtx", [[1]])
    announced, deadline = tmp_path / "scheduler.json", time.monotonic() + 120
    with subprocess.Popen([sys.executable, "-c", SCHEDULER], stderr=subprocess.DEVNULL) as process:
        try:
            while not (announced.exists() and announced.read_text().endswith("}")):
                assert process.poll() is None and time.monotonic() < deadline
                time.sleep(0.1)
            address = json.loads(announced.read_text())["address"]
            with pytest.raises(bdcore.Error, match="install it there and on each worker"):
                study.run("a.mtx", "r.jsonl", scheduler=address)
        finally:
            process.kill()
