"""No command replaces what it reads, or writes two outputs to one file."""

import gzip
import json
import os
import sys
from pathlib import Path

import pytest

from bdcore.cli._main import main

MODEL = "Maximize\n obj: 2 x + y\nSubject To\n c: x + y <= 3\nGenerals\n x y\nEnd\n"
COMMANDS = {
    "solve {} -o {}": "sol",
    "reduce {} -o {}": "lp",
    "reduce {} -o x.mps --certificate {}": "json",
    "reduce {} -o x.mps --transform {}": "mtx",
    "reduce {} -o x.mps --dec {}": "dec",
    "treedepth {} -o {}": "tree",
    "plot {} -o {}": "dot",
    "study {} -o {}": "jsonl",
    "study {} -o r.jsonl --csv {}": "csv",
    "study x.lp --task solve --solu {} -o {}": "jsonl",
}


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.symlink(".", "here")


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("way", ["same", "folder", "symlink", "link", "stdin"])
def test_an_input_is_never_an_output(command, way, capsys, monkeypatch):
    source = output = f"in.{COMMANDS[command]}"
    Path(source).write_text(MODEL)
    if way == "folder":
        output = f"here/./{source}"
    elif "link" in way:
        getattr(os, way)(source, output := f"other.{COMMANDS[command]}")
    before = sorted(os.listdir())
    with open(source) as file:
        monkeypatch.setattr(sys, "stdin", file)
        assert main(command.format("-" if way == "stdin" else source, output).split()) == 2
    assert "is the input" in capsys.readouterr().err
    assert (Path(source).read_text(), sorted(os.listdir())) == (MODEL, before)


@pytest.mark.parametrize(
    "command",
    [
        "reduce m.lp -o x.lp --certificate here/x.lp",
        "reduce m.lp -o x.lp --certificate dangling",
        "plot m.lp -o x.dot -o ./x.dot",
        "study m.lp -o r.jsonl --csv x.png --profile here/x.png",
    ],
)
def test_two_outputs_are_never_one_file(command, capsys):
    os.symlink("x.lp", "dangling")
    assert main(command.split()) == 2
    assert "the same file" in capsys.readouterr().err


def test_the_files_of_a_project_are_inputs(capsys):
    Path("p.mat").write_text("1 2\n1 1\n")
    Path("p.rhs").write_text("1 1\n3\n")
    assert main(["solve", "p.mat", "--format", "project", "-o", "p.rhs"]) == 2
    assert "is the input" in capsys.readouterr().err


def test_a_device_may_take_several_outputs():
    Path("m.lp").write_text(MODEL)
    assert main(f"reduce m.lp -o x.lp --dec {os.devnull} --certificate {os.devnull}".split()) == 0


def test_a_solution_named_json_is_json(capsys):
    Path("m.lp").write_text(MODEL)
    assert main(["solve", "m.lp", "-o", "x.json", "--json"]) == 0
    record = json.loads(Path("x.json").read_text())
    assert record == json.loads(capsys.readouterr().out)
    assert record["objective"] == 6


@pytest.mark.parametrize(
    "command",
    [
        "solve m.lp -o x.sol",
        "treedepth m.lp -o x.tree",
        "reduce m.lp -o r.lp --certificate x.json",
        "reduce m.lp -o r.lp --dec x.dec",
    ],
)
def test_any_output_is_compressed_if_its_name_says_so(command):
    Path("m.lp").write_text(MODEL)
    assert main(command.split()) == main(f"{command}.gz".split()) == 0
    name = command.split()[-1]
    assert gzip.decompress(Path(f"{name}.gz").read_bytes()) == Path(name).read_bytes()


def test_a_solution_says_when_its_name_misleads(capsys):
    Path("m.lp").write_text(MODEL)
    assert main(["solve", "m.lp", "-o", "x.JSON.gz"]) == 0
    assert json.loads(gzip.decompress(Path("x.JSON.gz").read_bytes()))["objective"] == 6
    assert capsys.readouterr().err == ""
    assert main(["solve", "m.lp", "-o", "x.mps"]) == 0
    assert "x.mps gets the format of a .sol file" in capsys.readouterr().err


def test_verify_names_the_field_and_notices_swapped_files(capsys):
    Path("m.lp").write_text(MODEL)
    assert main(["reduce", "m.lp", "-o", "x.mtx", "--field", "2", "--certificate", "c.json"]) == 0
    capsys.readouterr()
    assert main(["verify", "m.lp", "c.json", "--json", "--field", "2"]) == 0
    assert json.loads(capsys.readouterr().out)["field"] == "GF(2)"
    assert main(["verify", "m.lp", "c.json", "--field", "Q"]) == 1
    assert "over GF(2), and Q was asked for" in capsys.readouterr().err
    assert main(["verify", "c.json", "m.lp"]) == 2
    assert "c.json is a certificate" in capsys.readouterr().err
