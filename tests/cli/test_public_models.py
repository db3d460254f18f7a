"""Every public model goes through the commands, and HiGHS takes the result."""

import csv
import json

import highspy
import pytest

from bdcore.cli._main import main

SOLVED = ["p0033", "p0201", "p0282", "lseu", "egout", "enigma", "flugpl", "gr4x6", "gt2", "dcmulti"]


def reduced_in_highs(path, folder, seconds, capsys):
    output, certificate = str(folder / "reduced.mps"), str(folder / "certificate.json")
    options = ["--certificate", certificate, "--time-limit", str(seconds), "--json"]
    assert main(["reduce", str(path), "-o", output, *options]) == 0
    record = json.loads(capsys.readouterr().out)
    assert main(["verify", str(path), certificate]) == 0
    capsys.readouterr()
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0)
    assert solver.readModel(output) == highspy.HighsStatus.kOk, path.name
    assert (solver.getNumRow(), solver.getNumNz()) == (record["rank"], record["nonzeros"])
    return solver


@pytest.mark.slow
def test_every_model_reduces_and_is_read(public_data, tmp_path, capsys):
    for path in sorted((public_data / "mip").glob("*.gz")):
        reduced_in_highs(path, tmp_path, 1, capsys)


@pytest.mark.slow
@pytest.mark.parametrize("name", SOLVED)
def test_the_optimum_is_kept(name, public_data, tmp_path, capsys):
    with (public_data / "mip" / "index.tsv").open() as table:
        known = {row["file"]: row["known_value"] for row in csv.DictReader(table, delimiter="\t")}
    solver = reduced_in_highs(public_data / "mip" / f"{name}.mps.gz", tmp_path, 10, capsys)
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert solver.getObjectiveValue() == pytest.approx(float(known[f"{name}.mps.gz"]), abs=1e-3)
