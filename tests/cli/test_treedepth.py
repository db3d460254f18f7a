import json

import pytest

from bdcore.cli._main import main

PATH = "c a path\np tdp 7 6\n" + "".join(f"{v} {v + 1}\n" for v in range(1, 7))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "path.gr").write_text(PATH)
    (tmp_path / "row.mat").write_text("1 4\n1 2 0 3\n")
    return tmp_path


def test_a_graph_gives_a_tree_file(folder, capsys):
    assert main(["treedepth", "path.gr", "-o", "path.tree", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert (record["depth"], record["lower_bound"], record["exact"]) == (3, 3, True)
    assert record["parents"] == [1, 3, 1, -1, 5, 3, 5]
    assert (folder / "path.tree").read_text().split() == ["3", "2", "4", "2", "0", "6", "4", "6"]


@pytest.mark.parametrize(("flags", "depth"), [([], 1), (["--primal"], 3)])
def test_dual_and_primal(capsys, flags, depth):
    assert main(["treedepth", "row.mat", *flags]) == 0
    assert f"{depth} (exact)" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.gr"], "absent.gr"),
        (["path.gr", "-o", "nowhere/x.tree"], "nowhere"),
        (["path.gr", "-o", "path.gr"], "is the input"),
        (["path.gr", "--seed", "-1"], "seed"),
    ],
)
def test_bad_usage_is_one_line(folder, capsys, arguments, cause):
    assert main(["treedepth", *arguments]) == 2
    out, err = capsys.readouterr()
    assert not out and cause in err and err.count("\n") == 1
    assert (folder / "path.gr").read_text() == PATH
