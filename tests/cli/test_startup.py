import dataclasses
import subprocess
import sys

import pytest

import bdcore
from bdcore.cli._main import main
from bdcore.depth._options import METHODS as DEPTH_METHODS
from bdcore.io._files import FORMATS
from bdcore.solver._options import ENGINES, METHODS

PROBE = "import sys; from bdcore.cli._main import main; main(); print(*sys.modules)"


def loaded(*arguments):
    command = [sys.executable, "-c", PROBE, *map(str, arguments)]
    return set(subprocess.run(command, check=True, capture_output=True, text=True).stdout.split())


@pytest.mark.parametrize("flag", ["--version", "--help"])
def test_the_first_questions_load_no_numpy(flag):
    modules = loaded(flag)
    assert "bdcore.cli._main" in modules
    assert "numpy" not in modules


def test_a_tiny_solve_loads_no_other_library(tmp_path):
    (tmp_path / "a.lp").write_text("min\n x + y\nst\n 3 x + 5 y = 8\ngeneral\n x y\nend\n")
    modules = loaded("solve", tmp_path / "a.lp")
    assert "optimal" in modules
    assert not modules & {"scipy", "flint", "highspy", "rich", "zipfile"}


def test_help_explains_every_format_limit_and_method(capsys):
    def words(command):
        assert main([command, "--help"]) == 0
        text = capsys.readouterr().out
        return {word.strip(",;:.()") for word in text.split() if "{" not in word}

    limits = [field.name for field in dataclasses.fields(bdcore.Limits)]
    assert words("depth") >= {*FORMATS, *limits, *DEPTH_METHODS}
    assert words("solve") >= {*ENGINES, *METHODS}


def test_a_file_named_like_a_command_loads_no_other_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study").write_text("1,1\n0,1\n")
    assert {"bdcore.cli._depth", "bdcore.cli._study"} & loaded("depth", "study") == {
        "bdcore.cli._depth"
    }
