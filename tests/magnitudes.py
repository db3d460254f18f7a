"""Small programs with a known optimum, blown up in ways that keep it, and the check of an answer.

Only public names are used, so that any version of the package can be put to this test.
"""

import itertools
import math
import random
from dataclasses import dataclass, field
from fractions import Fraction

from programs import FUNCTIONS, planted_rows, sides

from bdcore import Program

MAGNITUDES = [2**k + d for k in (31, 53, 63, 64, 127) for d in (-3, -1, 0, 1, 3)] + [10**40] * 3
UNBOUNDED = "unbounded"
TOLERANCE = Fraction(1, 10**4)  # of a floating-point answer with continuous variables, in units


@dataclass
class Column:
    entries: dict
    lower: object
    upper: object
    cost: object = 0
    square: object = 0
    function: object = None
    integer: bool = True

    def term(self, x):
        return (self.cost + self.square * x) * x + (self.function(x) if self.function else 0)


@dataclass
class Case:
    """A minimisation. `optimum` is a number, None if it is infeasible, or UNBOUNDED."""

    columns: list
    rows: list  # of [low, high]
    optimum: object = None
    constant: object = 0
    unit: object = 1  # of the objective
    sign: int = 1
    story: list = field(default_factory=list)

    @property
    def has_optimum(self):
        return self.optimum not in (None, UNBOUNDED)

    def add_row(self, side):
        self.rows.append([side, side])
        return len(self.rows) - 1

    def value(self, x):
        return self.constant + sum(c.term(v) for c, v in zip(self.columns, x, strict=True))

    def program(self):
        columns, sign = self.columns, self.sign
        return Program(
            [[c.entries.get(i, 0) for c in columns] for i in range(len(self.rows))],
            [tuple(row) for row in self.rows],
            lower=[c.lower for c in columns],
            upper=[c.upper for c in columns],
            cost=[sign * c.cost for c in columns],
            quadratic=[sign * c.square for c in columns],
            convex=[c.function and (lambda x, c=c: sign * c.function(x)) for c in columns],
            integer=[c.integer for c in columns],
            constant=sign * self.constant,
            maximize=sign < 0,
        )


def _best_last(case, others):
    """Return the best value of the last variable, given the others, or None if none fits."""
    last = case.columns[-1]
    low, high = last.lower, last.upper
    for i, limits in enumerate(case.rows):
        rest = sum(c.entries.get(i, 0) * v for c, v in zip(case.columns, others, strict=False))
        a = last.entries.get(i, 0)
        for limit, side in zip(limits, (-1, 1), strict=True):
            if limit is None:
                continue
            if a * side > 0:
                high = min(high, Fraction(limit - rest, a))
            elif a:
                low = max(low, Fraction(limit - rest, a))
            elif side * (limit - rest) < 0:
                return None
    if last.integer:
        return min(range(math.ceil(low), math.floor(high) + 1), key=last.term, default=None)
    inner = [Fraction(-last.cost, 2 * last.square)] if last.square else []
    return min((v for v in [low, high, *inner] if low <= v <= high), key=last.term, default=None)


def _small(rng, rows, limits, kind):
    """Return a case of the kind "linear", "binary", "squares", "functions" or "mixed"."""
    n = len(rows[0])
    lower = [rng.randint(-2, 1) for _ in range(n)]
    upper = [low + rng.randint(1, 2) for low in lower]
    if kind == "binary":
        lower, upper = [0] * n, [1] * n
    pairs = limits(rng, rows, list(map(rng.randint, lower, upper)))
    case = Case([], [list(b) if isinstance(b, tuple) else [b, b] for b in pairs])
    squares = kind == "squares" or (kind == "mixed" and rng.random() < 0.4)
    for j in range(n):
        column = Column({i: row[j] for i, row in enumerate(rows) if row[j]}, lower[j], upper[j])
        column.cost, column.square = rng.randint(-9, 9), squares * rng.randint(0, 3)
        if kind == "functions" and rng.random() < 0.6:
            column.function = rng.choice(FUNCTIONS)(rng.randint(-2, 2), rng.randint(1, 3))
        case.columns.append(column)
    case.columns[-1].integer = kind != "mixed"
    points = itertools.product(*map(range, lower[:-1], (high + 1 for high in upper)))
    ends = ((others, _best_last(case, others)) for others in points)
    case.optimum = min((case.value((*x, v)) for x, v in ends if v is not None), default=None)
    return case


def _whole_sides(rng, rows, point):
    totals = (sum(a * v for a, v in zip(row, point, strict=True)) for row in rows)
    near = (total + 2 * (rng.random() < 0.15) for total in totals)
    return [rng.choice([s, s, (None, s), (s, None), (s - 1, s + 1)]) for s in near]


def _times(value, factor):
    return None if value is None else value * factor


def with_wide_bounds(rng, size):
    """Rows of consecutive ones have whole vertices, so the optimum grows with bounds and sides."""
    n = rng.randint(2, 4)
    spans = [sorted(rng.sample(range(n + 1), 2)) for _ in range(rng.randint(1, 3))]
    case = _small(
        rng, [[int(a <= j < b) for j in range(n)] for a, b in spans], _whole_sides, "linear"
    )
    share = rng.choice([0, 0, 0, 0.5, 1])
    for column in case.columns:
        column.lower, column.upper = column.lower * size, column.upper * size
        column.integer = rng.random() >= share
    case.rows = [[_times(side, size) for side in row] for row in case.rows]
    case.optimum, case.unit = _times(case.optimum, size), size
    return case


def with_knapsacks(rng):
    """Three jobs go to two machines, each of which has a capacity."""
    loads = [[rng.randint(2, 9) * (j // 3 == k) for j in range(6)] for k in range(2)]
    jobs = [[int(j % 3 == k) for j in range(6)] for k in range(3)]
    limits = [(None, sum(row) * rng.randint(4, 8) // 10) for row in loads] + [1] * 3
    return _small(rng, loads + jobs, lambda *_: limits, "binary")


def with_dear_tight_point(rng, size):
    """One item meets a demand exactly, and another, which overshoots by a huge step, is cheaper."""
    demand, over, cheap = rng.randint(1, 3), rng.randint(1, 3), rng.randint(0, 3)
    items = [(demand + over, cheap), (demand, cheap + over + rng.randint(1, 9))]
    columns = [Column({0: weight * size}, 0, 1, cost * size) for weight, cost in items]
    columns.append(Column({0: -1}, 0, None, 1))
    return Case(columns, [[demand * size] * 2], (cheap + over) * size)


def with_planted_prices(rng, size):
    """A continuous program with squares, whose costs are chosen to make a given point optimal."""

    def limits(value):
        """Return limits around a value, and a price that only a tight one may have."""
        low, high = (rng.choice([None, value, value + d * size]) for d in (-2, 3))
        return low, high, rng.randint(-3 * (high == value), 3 * (low == value))

    n = rng.randint(2, 6)
    rows, x = planted_rows(rng, n), [rng.randint(-3, 3) * size for _ in range(n)]
    priced = [limits(sum(a * v for a, v in zip(row, x, strict=True))) for row in rows]
    case = Case([], [[low, high] for low, high, _ in priced], unit=size)
    for j, value in enumerate(x):
        (low, high, slope), square = limits(value), Fraction(rng.choice([0, 0, 1, 2, 3]), size)
        entries = {i: row[j] for i, row in enumerate(rows) if row[j]}
        cost = slope + sum(a * priced[i][2] for i, a in entries.items()) - 2 * square * value
        case.columns.append(Column(entries, low, high, cost, square, integer=False))
    case.optimum = case.value(x)
    return case


def add_multiple(rng, case, size):
    """Add a variable that is a huge multiple of a sum of others, and move some cost to it."""
    i, price = case.add_row(0), rng.choice([-2, -1, 1, 2])
    whole, least = [c for c in case.columns if c.integer and c.upper is not None], 0
    for column in rng.sample(whole, min(2, len(whole))):
        weight = rng.randint(1, 2)
        column.entries[i], column.cost = weight * size, column.cost - price * weight
        least += weight * size * column.lower
    case.columns.append(Column({i: -1}, rng.choice([least, None]), None, Fraction(price, size)))


def spell_slacks(rng, case, size):
    """Multiply each inequality, and write out its slack, which then moves in huge steps."""
    for i, (low, high) in enumerate(case.rows):
        used = [c for c in case.columns if i in c.entries]
        if (low is None) != (high is None):
            side, sign = (math.ceil(low), -1) if high is None else (math.floor(high), 1)
            whole = all(c.integer and c.entries[i].denominator == 1 for c in used)
            if whole or side in (low, high):
                for column in used:
                    column.entries[i] *= size
                case.rows[i] = [side * size] * 2
                case.columns.append(Column({i: sign}, 0, None, integer=whole))


def scale_rows(rng, case, size):
    for i, row in enumerate(case.rows):
        factor = rng.choice([size, size, Fraction(1, size), rng.choice(MAGNITUDES), 1])
        row[:] = (_times(side, factor) for side in row)
        for column in case.columns:
            if i in column.entries:
                column.entries[i] *= factor


def scale_costs(rng, case, size):
    factor = rng.choice([size, size, Fraction(1, size)])
    for column in case.columns:
        column.cost, column.square = column.cost * factor, column.square * factor
        if column.function:
            column.function = lambda x, f=column.function: factor * f(x)
    case.constant, case.unit = case.constant * factor, case.unit * factor
    if case.has_optimum:
        case.optimum *= factor


def shift(rng, case, size):
    for column in case.columns:
        t = rng.choice([-1, 0, 1, 1, 2]) * size
        column.lower, column.upper = (
            v if v is None else v + t for v in (column.lower, column.upper)
        )
        case.constant += (column.square * t - column.cost) * t
        column.cost -= 2 * column.square * t
        if column.function:
            column.function = lambda x, f=column.function, t=t: f(x - t)
        for i, a in column.entries.items():
            case.rows[i] = [v if v is None else v + a * t for v in case.rows[i]]


def add_wide_block(rng, case, size):
    """Add p + q + r = width, in variables of its own."""
    width = rng.choice([10**4, 10**4, size])
    i, costs = case.add_row(width), rng.choice([(0, 0, 0), (0, 0, 0), (1, 2, 3), (2, -1, 0)])
    case.columns += [Column({i: 1}, 0, None, cost) for cost in costs]
    case.constant -= min(costs) * width
    case.unit += any(costs)


def add_ray(case):
    i = case.add_row(1)
    case.columns += [Column({i: 1}, 0, None, -case.unit), Column({i: -2}, 0, None)]
    case.optimum = None if case.optimum is None else UNBOUNDED


KINDS = {
    "linear": 6,
    "bounds": 4,
    "squares": 3,
    "mixed": 3,
    "functions": 1,
    "smooth": 1,
    "steep": 1,
    "knapsacks": 3,
}
CHANGES = {
    add_multiple: 0.2,
    spell_slacks: 0.25,
    scale_rows: 0.4,
    scale_costs: 0.4,
    shift: 0.4,
    add_wide_block: 0.35,
}


def magnified(seed):
    rng = random.Random(seed)
    kind = rng.choices(list(KINDS), KINDS.values())[0]
    if kind == "bounds":
        case = with_wide_bounds(rng, rng.choice(MAGNITUDES))
    elif kind == "knapsacks":
        case = with_knapsacks(rng)
    elif kind == "steep":
        case = with_dear_tight_point(rng, rng.choice(MAGNITUDES))
    elif kind == "smooth":
        case = with_planted_prices(rng, rng.choice([1, 1, rng.choice(MAGNITUDES)]))
    else:
        case = _small(rng, planted_rows(rng, rng.randint(2, 4)), sides, kind)
    chosen = [change for change, chance in CHANGES.items() if rng.random() < chance]
    case.story.append(kind)
    for change in chosen or [rng.choice(list(CHANGES))]:
        change(rng, case, size := rng.choice(MAGNITUDES))
        case.story.append(f"{change.__name__} {size}")
    if kind != "functions" and rng.random() < 0.04:
        add_ray(case)
    case.sign = rng.choice([1, 1, -1])
    return case


def _assert_feasible(case, x, exactly):
    def assert_within(terms, low, high, whole):
        room = 0 if whole or exactly else (1 + sum(map(abs, terms))) * Fraction(2, 10**6)
        assert low is None or sum(terms) >= low - room
        assert high is None or sum(terms) <= high + room

    for column, v in zip(case.columns, x, strict=True):
        assert_within([v], column.lower, column.upper, column.integer)
        assert v.denominator == 1 or not column.integer
    for i, (low, high) in enumerate(case.rows):
        used = [(c, v) for c, v in zip(case.columns, x, strict=True) if i in c.entries]
        whole = all(c.integer for c, _ in used)
        assert_within([c.entries[i] * v for c, v in used], low, high, whole)


def assert_no_false_claim(case, solution):
    """Check whatever a solution says, be that a verdict, a point or a bound."""
    exactly = solution.proof == "exact" or all(column.integer for column in case.columns)
    room = 0 if exactly else TOLERANCE * case.unit
    expected = {None: "infeasible", UNBOUNDED: "unbounded"}.get(case.optimum, "optimal")
    assert solution.status in (expected, "feasible", "unknown")
    if solution.x is not None:
        x = [Fraction(repr(v) if isinstance(v, float) else v) for v in solution.x]
        _assert_feasible(case, x, exactly)
        value = case.sign * Fraction(solution.objective)
        assert case.optimum is not None
        assert abs(value - case.value(x)) <= room + (not exactly) * abs(value) / 2**50
        assert not case.has_optimum or value >= case.optimum - room
        assert solution.status != "optimal" or value <= case.optimum + room
    if solution.bound is not None and case.optimum is not None:
        rounded = isinstance(solution.bound, float) or solution.engine != "native"
        assert case.has_optimum
        assert (
            case.sign * Fraction(solution.bound) <= case.optimum + rounded * TOLERANCE * case.unit
        )
