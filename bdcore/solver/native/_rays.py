"""Exact certificates from relaxations: that no point exists, or that the cost falls for ever."""

import math
from dataclasses import replace

import numpy as np

from bdcore._native.core import Budget
from bdcore.linalg import Array, Matrix, filled, product
from bdcore.solver.native._elimination import Elimination, only_columns
from bdcore.solver.native._instance import Forest, Instance
from bdcore.solver.native._objective import Objective, clip, finite
from bdcore.solver.native._relaxation import polish, relax


def relaxed_point(instance: Instance, start: Array, budget: Budget) -> tuple[Array, bool]:
    """Minimise the violation of the rows. Return a centre, and whether infeasibility is proved."""
    forest, (m, n) = instance.forest, instance.forest.matrix.shape
    rows = np.tile(np.arange(m), 2)
    units = Matrix._from_entries((2 * m, m), np.arange(2 * m), rows, np.repeat([1, -1], m))
    elastic = Instance(
        Forest(Matrix._stack([forest.transposed, units])._transpose(), forest.row_parent),
        instance.rhs,
        np.append(instance.lower, filled(2 * m, 0)),
        np.append(instance.upper, filled(2 * m, math.inf)),
    )
    violation = Objective.of_costs(np.append(filled(n, 0), filled(2 * m, 1)))
    guide = relax(elastic, violation, np.append(start, filled(2 * m, 0)), budget)
    if guide is None:
        return start, False
    # The priced objective is 0 on every true solution, where the added columns are 0.
    true = elastic.with_box(elastic.lower, np.append(instance.upper, filled(2 * m, 0)))
    priced, best = polish(
        true, replace(guide, centre=clip(guide.centre, true.lower, true.upper)), budget
    )
    return guide.centre[:n], bool(finite(best).all() and priced.value(best) > 0)


def falling_ray(instance: Instance, objective: Objective, budget: Budget) -> Array | None:
    """Look for a direction, checked exactly, along which the cost falls for ever.

    It keeps the rows, meets no bound, and moves only variables with linear terms.
    """
    reach, linear, zeros = 1 << 40, objective.is_linear(), filled(instance.size, 0)
    low = np.where(linear & ~finite(instance.lower), -reach, zeros)
    high = np.where(linear & ~finite(instance.upper), reach, zeros)
    if not ((objective.linear * low < 0) | (objective.linear * high < 0)).any():
        return None
    cone = Instance(instance.forest, 0 * instance.rhs, low, high)
    guide = relax(cone, Objective.of_costs(objective.linear), zeros, budget)
    if guide is None:
        return None
    ray = np.where(abs(guide.centre) > 1, guide.centre, zeros)
    priority = np.where((low < 0) & (high > 0), 2 * reach, abs(ray))
    rows = only_columns(cone.forest.matrix, priority > 0)
    mending = Elimination(cone.forest, rows, priority, budget).solution(cone.residual(ray))
    factor = math.lcm(*(value.denominator for value in mending.values()))
    ray *= factor
    for j, value in mending.items():
        ray[j] += int(value * factor)
    allowed = ((ray <= 0) | (high > 0)) & ((ray >= 0) | (low < 0))
    kept = not product(cone.forest.matrix, ray).any()
    return ray if kept and allowed.all() and sum(objective.linear * ray) < 0 else None
