import json
import sys
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

import bdcore
from bdcore import study
from bdcore.cli._main import main
from bdcore.study.pictures._pattern import Nest, draw_nest
from bdcore.study.pictures._tree import MOST_LINES, dot, fold, level_colour, outline

AWKWARD = '$\\frac{$ <b>&amp;"\\N\x1b[2J'


def svg_text(path):
    return [element.text for element in ET.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def random_forest(size, seed):
    rng = np.random.default_rng(seed)
    return [int(rng.integers(max(-1, v - 9), v)) for v in range(size)]


@pytest.fixture(scope="module")
def plain():
    matrix = study.tree_fold("2x3,1x4,2", delta=10**6, shuffle=False)
    blocks = [parent for b in range(12) for parent in (2 + b // 4, 5 + 2 * b)]
    return matrix, [-1, 0, 1, 1, 1, *blocks]


def test_like_branches_fold(plain):
    labels = [(level, text) for level, text, _ in outline(fold(plain[1]))]
    assert labels == [
        (0, "2 linking rows"),
        (1, "3 groups: 1 linking row"),
        (2, "4 blocks of 2 rows"),
    ]


@pytest.mark.parametrize("seed", range(5))
def test_folding_loses_no_row_and_the_outline_stays_short(seed):
    def unfolded(branch):
        return branch.rows + sum(copies * unfolded(kind) for copies, kind in branch.kinds)

    root = fold(random_forest(400, seed))
    assert unfolded(root) == root.total == 400
    assert MOST_LINES - 1 <= len(outline(root)) <= MOST_LINES


def test_a_very_deep_tree_needs_no_recursion():
    comb = [max(-1, (v - 1) // 2 * 2) for v in range(8001)]
    assert dot(fold(comb), "").count("->") == 7999
    assert len(outline(fold(comb))) <= MOST_LINES


def test_every_entry_lies_in_its_rows_box(plain):
    matrix, parents = plain
    nest = Nest(matrix._select(np.random.default_rng(0).permutation(96)), parents)
    for i, j, _ in nest.matrix.entries():
        box = nest.box_of_row[i]
        assert nest.top[box] <= i < nest.bottom[box] and nest.left[box] <= j < nest.right[box]
    assert sorted(nest.right - nest.left) == [8] * 12 + [32] * 3 + [96]


def test_linking_rows_stay_visible_at_twenty_thousand_rows(tmp_path):
    matrix = study.tree_fold("1x20000,1", columns=2, delta=10**6, shuffle=False)
    nest = Nest(matrix, [-1] + [0] * 20_000)
    study.Picture(lambda figure: draw_nest(figure.subplots(), nest)).save(tmp_path / "a.png")
    image = imread(tmp_path / "a.png")[..., :3]
    orange = abs(image - (0.15 + 0.85 * np.array(to_rgb(level_colour(0))))).max(axis=2) < 0.1
    assert (orange.mean(axis=1) > 0.9).sum() >= 5


def test_a_users_names_stay_text(tmp_path):
    names = ["$x$", "a<b&c", "$\\bad{$"]
    result = bdcore.reduce(bdcore.Program([[1, 1, 0], [0, 1, 1]], [1, 1], names=names))
    picture = study.plot(result, title=AWKWARD)
    picture.save(tmp_path / "a.svg")
    assert {*names, AWKWARD.replace("\x1b", "\\x1b")} <= set(svg_text(tmp_path / "a.svg"))
    picture.save(tmp_path / "a.dot")
    label = r'label="$\\frac{$ <b>&amp;amp;\"\\N\\x1b[2J";'
    assert label in (tmp_path / "a.dot").read_text()


@pytest.mark.parametrize("matrix", [[], [[0, 0], [0, 0]], np.zeros((2, 0), int)])
def test_empty_matrices(matrix, tmp_path):
    study.plot(bdcore.reduce(matrix)).save(tmp_path / "a.svg")
    assert "After: depth 0 (optimal)" in svg_text(tmp_path / "a.svg")


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bdcore.write("a.mtx", study.nfold(6, linking_rows=1, rows=1, delta=9, hide="dense"))
    assert main(["plot", "a.mtx", "-o", "a.png", "-o", "a.svg", "-o", "a.dot"]) == 0
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    assert {"a.mtx", "After: depth 2 (optimal)", "6 blocks of 1 row"} <= set(svg_text("a.svg"))
    assert "6 blocks of 1 row" in Path("a.dot").read_text()
    assert main(["plot", "a.mtx", "-o", "b.dot", "-o", "b.gif"]) == 2
    assert not Path("b.dot").exists()


def test_only_dot_works_without_matplotlib(tmp_path, monkeypatch):
    picture = study.plot(bdcore.reduce([[1, 1]]))
    assert picture._repr_png_().startswith(b"\x89PNG")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(bdcore.MissingExtraError, match=r"bdcore\[plot\]"):
        picture.save(tmp_path / "a.png")
    picture.save(tmp_path / "a.dot")
    assert [path.name for path in tmp_path.iterdir()] == ["a.dot"]


def test_plot_wants_a_reduction():
    with pytest.raises(bdcore.InputError, match="not a list"):
        study.plot([[1]])


@pytest.mark.parametrize(("limit", "recorded"), [("1e3", 1000), ("inf", None)])
def test_plot_and_study_take_a_limit_on_entries(limit, recorded, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    bdcore.write("a.mtx", [[1, 1, 1, 1], [1, 1, 2, 2]])
    assert main(["plot", "a.mtx", "-o", "a.dot", "--max-entry", limit, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["max_entry"] == recorded
    assert main(["study", "a.mtx", "-o", "a.jsonl", "--max-entry", limit]) == 0
    assert [run.get("max_entry") for run in bdcore.study.read_results("a.jsonl").records] == [
        recorded
    ]
