"""Every public model goes through the commands, and HiGHS takes the result."""

import json

import highspy
import public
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
def test_every_model_reduces_and_is_read(public_file, tmp_path, capsys):
    for model in public.instances("mip"):
        reduced_in_highs(public_file(model.name), tmp_path, 1, capsys)


@pytest.mark.slow
@pytest.mark.parametrize("name", SOLVED)
def test_the_optimum_is_kept(name, public_file, tmp_path, capsys):
    solver = reduced_in_highs(public_file(name), tmp_path, 10, capsys)
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert solver.getObjectiveValue() == pytest.approx(float(public.listed()[name].known), abs=1e-3)
