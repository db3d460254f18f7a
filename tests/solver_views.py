"""A model as bdcore, HiGHS and SCIP each see it, in floats, so that the three can be compared."""

import math

import pytest


def _float(value, infinite):
    return infinite if value is None or abs(value) >= 1e20 else float(value)


def view(program):
    names = program.names
    columns = zip(
        program.lower, program.upper, program.cost, program.quadratic, program.integer, strict=True
    )
    rows = zip(program.row_lower, program.row_upper, program.matrix._dicts(), strict=True)
    return {
        "maximize": program.maximize,
        "constant": float(program.constant),
        "columns": {
            name: (_float(low, -math.inf), _float(high, math.inf), float(c), float(q), integer)
            for name, (low, high, c, q, integer) in zip(names, columns, strict=True)
        },
        "rows": [
            _row(_float(low, -math.inf), _float(high, math.inf), {names[j]: row[j] for j in row})
            for low, high, row in rows
        ],
    }


def _row(low, high, entries):
    """A solver finds one side of a range by a rounded subtraction, hence the rounding."""
    return round(low, 7), round(high, 7), {name: float(a) for name, a in entries.items() if a}


def highs_view(path):
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    lp, hessian = highs.getLp(), highs.getModel().hessian_
    names, n = lp.col_names_, lp.num_col_
    squares = [hessian.value_[k] / 2 for k in hessian.start_[:-1]] if hessian.dim_ else [0] * n
    integer = [int(kind) == 1 for kind in lp.integrality_] or [False] * n
    rows = [{} for _ in range(lp.num_row_)]
    start, index, value = lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_
    for j, name in enumerate(names):
        for k in range(start[j], start[j + 1]):
            rows[index[k]][name] = value[k]
    columns = zip(lp.col_lower_, lp.col_upper_, lp.col_cost_, squares, integer, strict=True)
    return {
        "maximize": lp.sense_ == highspy.ObjSense.kMaximize,
        "constant": lp.offset_,
        "columns": dict(zip(names, columns, strict=True)),
        "rows": list(map(_row, lp.row_lower_, lp.row_upper_, rows)),
    }


def scip_model(path):
    model = pytest.importorskip("pyscipopt").Model()
    model.hideOutput()
    model.readProblem(str(path))
    return model


def scip_view(path):
    """For linear models: SCIP turns a quadratic objective into a constraint."""
    model = scip_model(path)
    return {
        "maximize": model.getObjectiveSense() == "maximize",
        "constant": model.getObjoffset(),
        "columns": {
            x.name: (
                _float(x.getLbOriginal(), -math.inf),
                _float(x.getUbOriginal(), math.inf),
                x.getObj(),
                0,
                x.vtype() != "CONTINUOUS",
            )
            for x in model.getVars()
        },
        "rows": [
            _row(
                _float(model.getLhs(row), -math.inf),
                _float(model.getRhs(row), math.inf),
                model.getValsLinear(row),
            )
            for row in model.getConss()
        ],
    }
