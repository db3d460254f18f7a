"""Batch runs, their records and their tables."""

from typing import TYPE_CHECKING

from bdcore._doors import door

if TYPE_CHECKING:  # for bdcore's other packages; users have the names in `bdcore`
    from bdcore.study.runs._profile import MEASURES
    from bdcore.study.runs._records import TASKS
    from bdcore.study.runs._results import Results, profile_measure, read_results
    from bdcore.study.runs._study import run
else:
    __getattr__ = door(globals())
