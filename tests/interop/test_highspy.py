"""highspy's models as Programs, against the same models through a file."""

from fractions import Fraction

import highspy
import numpy as np
import pytest
from programs import best_value, small_program

import bdcore
from bdcore import InputError, Program, UnsupportedError

FIELDS = "matrix row_lower row_upper lower upper cost quadratic integer maximize constant names"


def silent():
    model = highspy.Highs()
    model.silent()
    return model


@pytest.mark.filterwarnings("ignore:the constant is written")
def test_a_model_that_highs_has_read_is_the_program_that_was_written(tmp_path):
    for seed in range(25):
        program = small_program(seed, kinds="lq")
        rows = [[3 * a for a in row] for row in program.matrix.tolist()]
        sides = zip(program.row_lower, program.row_upper, strict=True)
        program = Program(
            rows,
            [tuple(v and 3 * v for v in pair) for pair in sides],
            lower=program.lower,
            upper=program.upper,
            cost=[Fraction(6 * c, 10) for c in program.cost],
            quadratic=[abs(q) for q in program.quadratic],
            constant=program.constant,
        )
        bdcore.write(tmp_path / "model.mps", program)
        model = silent()
        model.readModel(str(tmp_path / "model.mps"))
        forms = [model, model.getModel()] + [model.getLp()] * (not any(program.quadratic))
        for taken in map(Program.from_highs, forms):
            for name in FIELDS.split():
                assert getattr(taken, name) == getattr(program, name), name
        assert bdcore.solve(model).objective == best_value(program)


def test_a_model_built_row_by_row_is_solved_reduced_and_verified():
    model = silent()
    x = [model.addIntegral(ub=9), model.addVariable(lb=-1e30, name="x0"), model.addBinary()]
    model.addConstr(0.1 * x[0] + 0.3 * x[1] + x[2] <= 1.4)
    model.addConstr(x[0] - x[1] >= 0.5, name="order")
    model.maximize(x[0] + 2 * x[1] + 3 * x[2] + 5)
    program = Program.from_highs(model)
    assert (program.names, program.row_names[1]) == (("x0_", "x0", "x2"), "order")
    assert (program.lower[1], program.matrix[0, 0]) == (None, Fraction(1, 10))
    assert float(bdcore.solve(model).objective) == pytest.approx(model.getObjectiveValue())
    reduced = bdcore.reduce(model)
    assert reduced.program is not None and bdcore.verify(model, reduced.certificate)
    assert bdcore.solve(silent()).objective == 0


def bare_model():
    model = highspy.HighsModel()
    lp = model.lp_
    lp.num_col_, lp.num_row_, lp.col_cost_ = 2, 1, [1, 2]
    lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_ = [0, 0], [1e20, 4], [3], [np.inf]
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = [0, 2], [1, 0], [5, 7]
    return model


def test_arrays_by_row():
    program = Program.from_highs(bare_model().lp_)
    assert (program.matrix.tolist(), program.upper) == ([[7, 5]], (None, 4))
    assert program.integer == (False, False)


KINDS = highspy.HighsVarType


@pytest.mark.parametrize(
    ("part", "changes", "error", "message"),
    [
        ("lp", {"integrality_": [KINDS.kInteger, KINDS.kSemiContinuous]}, UnsupportedError, "x1"),
        ("lp", {"col_upper_": [1]}, InputError, "col_upper_ has 1 entries"),
        ("matrix", {"index_": [0, 2]}, InputError, "outside"),
        ("matrix", {"start_": [0, 3]}, InputError, "do not fit"),
        (
            "hessian",
            {"dim_": 2, "start_": [0, 2, 3], "index_": [0, 1, 1], "value_": [2, 1, 2]},
            UnsupportedError,
            "product of x0 and x1",
        ),
    ],
)
def test_refusals(part, changes, error, message):
    model = bare_model()
    parts = {"lp": model.lp_, "matrix": model.lp_.a_matrix_, "hessian": model.hessian_}
    for name, value in changes.items():
        setattr(parts[part], name, value)
    with pytest.raises(error, match=message):
        bdcore.solve(model)


def test_anything_else_is_refused():
    with pytest.raises(InputError, match="not a list"):
        Program.from_highs([[1]])
