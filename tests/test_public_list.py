"""The benchmarks find a listed file as it is downloaded, or by its name, and model raw data."""

import public
import pytest

import bdcore

RAW = {  # recipe: a file in its layout, and the optimum
    "market_split": ("# a comment\n1 3\n2 3 4 6\n", 0),
    "equation 0": ("3 3\n8 -3 -5\n0 1 0\n0 0 1\n1 1\n", 0),
    "equation -1": ("3 3\n8 -3 -5\n0 1 0\n0 0 1\n1 1\n", None),
    "knapsack": ("3\n0 6 2\n1 5 3\n2 4 3\n6\n", 11),
    "unbounded_knapsack": ("## c: 1\nn: 2\nc: 7\nbegin data\n2\t6\n3\t7\nend data\n", 19),
    "multi_knapsack 1": ("2\n1 1 0\n9\n1\n1\n3 2 0\n6 5 4\n1 1 1\n3 3 1\n2 4\n", 10),
    "choice_knapsack": ("2 2 1\n5\n1\n1.5 1\n4 3\n2\n1 1\n5 4\nSolutions\n", 6.5),
    "assignment": ("2 2\n1 2\n5 9\n3 3\n1 1\n3 2\n", 7),
    "closest_string": ("2\n2\n5\nA\nB\nAAABA\nBBBBB\n", 2),
}


@pytest.fixture
def data(tmp_path, monkeypatch):
    monkeypatch.setenv("BDCORE_DATA", str(tmp_path / "data"))
    monkeypatch.setattr(public, "BUILT", tmp_path / "built")
    (tmp_path / "data" / "source").mkdir(parents=True)
    return tmp_path / "data"


def instance(name, recipe=""):
    return public.Instance("shallow", name, "", "", recipe, "owner/source", "raw")


@pytest.mark.parametrize("recipe", RAW)
def test_raw_data_becomes_its_model(data, recipe):
    text, optimum = RAW[recipe]
    (data / "source" / "raw").write_text(text)
    model = bdcore.read(instance("tiny", recipe).file())
    assert bdcore.solve(model, engine="native").objective == optimum


def test_a_file_is_found_by_its_name_or_reported(data):
    (data / "source" / "a.b.lp.gz").touch()
    assert instance("a.b").file() == data / "source" / "a.b.lp.gz"
    with pytest.raises(public.Absent, match="owner/source"):
        instance("a").file()
