"""The benchmarks share one study, split it into parts, and check it against known values."""

import harness
import pytest

import bdcore


def runs(tmp_path, *arguments):
    results = str(tmp_path / "out" / "r.jsonl")
    return harness.Runs(harness.parser("").parse_args(["--results", results, *arguments]))


def test_parts_share_out_the_runs_and_none_is_repeated(tmp_path):
    paths = [tmp_path / f"{name}.mtx" for name in "ab"]
    for path in paths:
        bdcore.write(path, [[1, 1, 1, 1], [1, 1, 2, 2]])
    first = list(map(runs(tmp_path, "--part", "1/2").get, paths))
    assert first.count(None) == 1
    both = list(map(runs(tmp_path, "--part", "2/2").get, paths))
    assert [record["depth"] for record in both] == [1, 1]
    assert [runs(tmp_path).get(path) for path in paths] == both
    assert sum(len(file.read_text().splitlines()) for file in (tmp_path / "out").iterdir()) == 2

    assert runs(tmp_path).get(paths[0], run=False, max_entry=5) is None
    bdcore.write(paths[0], [[1]])
    assert runs(tmp_path).get(paths[0], run=False) is None


def test_a_bare_peer_is_checked_to_the_unit(tmp_path):
    path = tmp_path / "a.lp"
    bdcore.write(path, bdcore.Program([[3, 5]], [14], cost=[10**7, 10**7]))
    record = runs(tmp_path).get(path, task="solve", engine="bare:highs")
    assert record["figures"]["objective"] == pytest.approx(4 * 10**7)
    assert harness.checked(record, "40000000")["check"] == "agrees"
    for known in "40000001", "39999999", "infeasible":
        assert harness.checked(record, known)["check"] not in ("agrees", None)
