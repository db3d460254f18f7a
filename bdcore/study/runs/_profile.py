"""Performance profiles: how often each method is within a factor of the best."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bdcore.io import printable
from bdcore.study.pictures import PALETTE
from bdcore.study.runs._check import is_settled
from bdcore.study.runs._records import Record

MEASURES = ("depth", "time")
_LEAST = {"depth": 1, "time": 1e-3}  # smaller values count as this, so that ratios are finite
_DASHES = ("-", "--", "-.", ":")


def ratios(
    contests: Sequence[Mapping[str, Record]], measure: str, task: str = "reduce"
) -> dict[str, list[float]]:
    """Return each method's ratio to the best in each contest, infinite if it has no answer there.

    A time counts only if its run reached the least depth of the contest, or settled the model.
    """
    curves: dict[str, list[float]] = {method: [] for runs in contests for method in runs}
    for runs in contests:
        good = {method: run for method, run in runs.items() if run["status"] == "ok"}
        if task == "solve":
            good = {method: run for method, run in good.items() if is_settled(run)}
        elif measure == "time":
            least = min((run["depth"] for run in good.values()), default=0)
            good = {method: run for method, run in good.items() if run["depth"] == least}
        costs = {method: max(run[measure], _LEAST[measure]) for method, run in good.items()}
        for method, curve in curves.items():
            curve.append(costs[method] / min(costs.values()) if method in costs else math.inf)
    return curves


def draw_profile(
    curves: Mapping[str, Sequence[float]], measure: str, task: str, figure: Any
) -> None:
    figure.set_size_inches(6.4, 4.2)
    axes = figure.subplots()
    finite = [np.sort([r for r in curve if math.isfinite(r)]) for curve in curves.values()]
    end = max([1.1, *(found[-1] ** 1.08 for found in finite if len(found))])
    lines = []
    for k, (found, curve) in enumerate(zip(finite, curves.values(), strict=True)):
        shares = np.r_[0 : len(found) + 1, len(found)] / len(curve)
        style = {"color": PALETTE[k % len(PALETTE)], "linestyle": _DASHES[k % len(_DASHES)]}
        lines += axes.step(np.r_[1, found, end], shares, where="post", linewidth=2, **style)
    if end > 4:
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:g}")
    goal, who = ("a verdict", "engine") if task == "solve" else ("the least depth", "method")
    cost = "depth" if measure == "depth" else f"time to {goal}"
    axes.set(xlim=(1, end), ylim=(0, 1.03), ylabel="share of the runs")
    axes.set_xlabel(f"{cost}, as a multiple of the best {who}'s")
    axes.grid(alpha=0.3)
    axes.legend(lines, list(map(printable, curves)), loc="lower right")
