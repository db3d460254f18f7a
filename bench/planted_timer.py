"""Time the native engine on the planted programs that are named on standard input, one a line.

solving_planted.py runs this under each installation, so it uses only what every release has.
"""

import functools
import json
import random
import sys
import time

import bdcore
from bdcore import study


def planted(shape, columns, upper, hide, seed):
    matrix = study.tree_fold(shape, columns=columns, hide=hide, seed=seed)
    return study.program(matrix, upper=upper, seed=seed)


def squares(form, upper, seed):
    rng, matrix = random.Random(seed), study.tree_fold("1x1000,1", columns=3, seed=seed)
    targets = [rng.randint(0, upper) for _ in range(matrix.shape[1])]
    terms = {"convex": [lambda x, t=t: (x - t) ** 2 for t in targets]}
    if form == "quadratic":
        terms = {"quadratic": 1, "cost": [-2 * t for t in targets]}
    b = study.program(matrix, upper=upper, seed=seed).row_upper
    return bdcore.Program(matrix, b, upper=upper, **terms)


def timed(program):
    """Return the CPU seconds of an exact proof, and the optimum."""
    start = time.process_time()
    solution = bdcore.solve(program, engine="native")
    seconds = time.process_time() - start
    assert (solution.status, solution.proof) == ("optimal", "exact")
    return seconds, str(solution.objective)


@functools.lru_cache(maxsize=1)
def program_of(line):
    kind, *arguments = json.loads(line)
    return {"planted": planted, "squares": squares}[kind](*arguments)


if __name__ == "__main__":
    timed(planted("2x20,3", 8, 5, "mild", 0))  # load the modules
    for request in sys.stdin:
        print(json.dumps(timed(program_of(request))), flush=True)
