"""Every engine and method keeps a known optimum, however large or small the numbers become."""

from collections import Counter

import pytest
from magnitudes import assert_no_false_claim, magnified

from bdcore import UnsupportedError, solve
from bdcore.solver._options import ENGINES, NATIVE_METHODS

SOLVERS = [{"engine": name} for name in ENGINES] + [{"method": name} for name in NATIVE_METHODS]
QUICK, LONG, BATCH = 40, 100_000, 500  # cases: for each solver, in all, and in one slow test
TIME_LIMIT = 0.5

# Saying nothing is never false, so each solver must also take and decide its share of the cases.
LEAST_TAKEN = {"auto": 0.9, "native": 0.8}
LEAST_TAKEN_BY_OTHERS, LEAST_DECIDED = 0.25, 0.85


def batches():
    for k in range(len(SOLVERS) + LONG // BATCH):
        options, quick = SOLVERS[k % len(SOLVERS)], k < len(SOLVERS)
        seeds = range(k * BATCH, k * BATCH + (QUICK if quick else BATCH))
        name = f"{next(iter(options.values()))}-{seeds.start}"
        yield pytest.param(options, seeds, id=name, marks=() if quick else pytest.mark.slow)


@pytest.mark.parametrize(("options", "seeds"), list(batches()))
def test_no_false_claim_at_any_magnitude(options, seeds, monkeypatch):
    if options == {"engine": "scip"}:
        pytest.importorskip("pyscipopt")
    counts = Counter()
    for seed in seeds:
        if "method" in options and seed == seeds[len(seeds) // 2]:
            # Presolve settles many small cases, so a method meets the second half without it.
            monkeypatch.setattr("bdcore.solver.presolve._presolve.RULES", ())
        case = magnified(seed)
        try:
            solution = solve(case.program(), time_limit=TIME_LIMIT, **options)
            assert_no_false_claim(case, solution)
        except UnsupportedError:
            continue
        except Exception as error:
            error.add_note(f"seed {seed}: {', '.join(case.story)}")
            raise
        counts.update(taken=1, decided=solution.proof is not None)
    least = LEAST_TAKEN.get(options.get("engine"), LEAST_TAKEN_BY_OTHERS)
    assert counts["taken"] >= least * len(seeds)
    assert counts["decided"] >= LEAST_DECIDED * counts["taken"]
