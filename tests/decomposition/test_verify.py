import dataclasses
import json
from fractions import Fraction
from pathlib import Path

import pytest

import bdcore
from bdcore.study import program, tree_fold

STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture(
    scope="module", params=[("Q", "dense"), ("Q", "none"), (3, "dense")], ids=lambda p: str(p)
)
def case(request):
    field, hide = request.param
    matrix = tree_fold("1x8,2", columns=5, hide=hide, seed=2)
    return matrix, bdcore.reduce(matrix, field=field).certificate


def change_an_entry(record):
    record["rows"][-1][0][1] += 1


def give_a_wrong_parent(record):
    record["parents"][-1] = -1


def make_a_cycle(record):
    record["parents"][0] = 1


def name_an_absent_parent(record):
    record["parents"][1] = 10**30


def drop_a_row(record):
    record["rows"].pop()


def drop_a_row_consistently(record):
    record["rows"].pop()
    record["parents"].pop()
    record["rank"] -= 1


def add_a_dependent_row(record):
    record["rows"].append([])
    record["parents"].append(-1)
    record["rank"] += 1


def understate_the_depth(record):
    record["depth"] -= 1
    record["lower_bound"] = record["witness"]["bound"] = record["depth"]


def shrink_the_witness(record):
    record["witness"].update(kind="minor", columns=record["witness"]["columns"][:3])


def claim_more_than_the_witness(record):
    record["lower_bound"] += 1


def name_an_absent_column(record):
    record["rows"][0].append([10**6, 1])


@pytest.mark.parametrize(
    "forge",
    [
        change_an_entry,
        give_a_wrong_parent,
        make_a_cycle,
        name_an_absent_parent,
        drop_a_row,
        drop_a_row_consistently,
        add_a_dependent_row,
        understate_the_depth,
        shrink_the_witness,
        claim_more_than_the_witness,
        name_an_absent_column,
    ],
)
def test_a_forged_certificate_is_rejected(case, forge):
    matrix, certificate = case
    record = json.loads(certificate.to_json())
    forge(record)
    with pytest.raises(bdcore.VerificationError):
        bdcore.verify(matrix, bdcore.Certificate.from_json(json.dumps(record)))


def test_a_certificate_survives_json_and_fits_no_other_matrix(case):
    matrix, certificate = case
    assert bdcore.Certificate.from_json(certificate.to_json()) == certificate
    assert bdcore.verify(matrix, certificate)
    for other in (tree_fold("1x8,2", columns=5, seed=3), [[1, 2]]):
        with pytest.raises(bdcore.VerificationError):
            bdcore.verify(other, certificate)


def test_a_bound_at_a_prime_that_loses_rank_is_rejected():
    rows = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]  # depth 1 over Q, and a triangle modulo 2
    witness = bdcore.Witness("circuit", 2, (0, 1, 2), prime=2)
    honest = bdcore.reduce(rows).certificate
    forged = dataclasses.replace(
        honest, rows=bdcore.linalg._matrix.as_matrix(rows), parents=(-1, 0, 1), depth=3
    )
    assert bdcore.verify(rows, forged)
    with pytest.raises(bdcore.VerificationError, match="rank falls modulo 2"):
        bdcore.verify(rows, dataclasses.replace(forged, witness=witness))


@pytest.mark.parametrize(
    "change",
    [
        lambda c: {"rhs": (c.rhs[0] + 1, *c.rhs[1:])},
        lambda c: {"rhs": c.rhs[1:]},
        lambda c: {"rhs": None, "infeasibility": "equations"},
        lambda c: {"infeasibility": "integers"},
    ],
)
def test_false_claims_about_a_model_are_rejected(change):
    model = program(tree_fold("1x4,2", columns=5, hide="dense", seed=2))
    certificate = bdcore.reduce(model).certificate
    with pytest.raises(bdcore.VerificationError):
        bdcore.verify(model, dataclasses.replace(certificate, **change(certificate)))


def test_long_numbers_survive_json():
    model = bdcore.Program([[10**5000, 1]], [Fraction(1, 2**70)], integer=False)
    certificate = bdcore.reduce(model).certificate
    assert bdcore.Certificate.from_json(certificate.to_json()) == certificate


@pytest.mark.parametrize("source", ["", "[]", "{", '{"format": "other"}', "[" * 10**5, b"\xff\x00"])
def test_other_files_are_no_certificates(source):
    with pytest.raises(bdcore.FormatError):
        bdcore.Certificate.from_json(source)


def test_a_later_version_is_refused_by_name(case):
    source = case[1].to_json().replace('"version": 1', '"version": 99')
    with pytest.raises(bdcore.FormatError, match="version 99"):
        bdcore.Certificate.from_json(source)


def test_a_stored_version_1_certificate_still_opens():
    certificate = bdcore.Certificate.from_json((STORED / "certificate-v1.json").read_text())
    assert (certificate.depth, certificate.witness.bound) == (3, 3)
    assert bdcore.verify(bdcore.read(STORED / "certificate-v1.lp"), certificate)
