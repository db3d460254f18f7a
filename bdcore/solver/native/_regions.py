"""Boxes on which a proof may rest.

A plain Instance is only tried: its search gives points, and nothing else. A bound comes from the
search of one of these types. Each is made from proved facts alone and can only be widened, so a
box that was cut down to a radius or a size is a plain Instance again.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bdcore.linalg import Array, Number
from bdcore.solver.native._graver import GraverBound
from bdcore.solver.native._instance import Instance
from bdcore.solver.native._objective import INFINITY, around


def hull(box: Instance, low: Array, high: Array) -> Instance:
    return box.with_box(np.minimum(box.lower, low), np.maximum(box.upper, high))


def is_empty(box: Instance) -> bool:
    return bool((box.lower > box.upper).any())


@dataclass(frozen=True)
class Enclosure:
    """`box` holds every solution whose priced value is at most `limit`, which may be infinite."""

    box: Instance
    limit: Number | float

    def including(self, low: Array, high: Array) -> Enclosure:
        if is_empty(self.box):
            return Enclosure(self.box.with_box(low, high), self.limit)
        return Enclosure(hull(self.box, low, high), self.limit)


@dataclass(frozen=True)
class Neighbourhood:
    """`box` holds `centre`, and a better solution if the box that it was taken from has one."""

    box: Instance
    centre: Array

    @staticmethod
    def of(box: Instance, centre: Array, steps: GraverBound, cut: Array) -> Neighbourhood:
        """Keep the columns of the mask `cut` within one Graver step. `steps` must cover the box."""
        radius = np.where(cut, steps.entry, INFINITY)
        return Neighbourhood(box.with_box(*around(centre, radius, box.lower, box.upper)), centre)
