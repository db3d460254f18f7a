"""Seeded matrices and programs of known structure."""

from typing import TYPE_CHECKING

from bdcore._doors import door

if TYPE_CHECKING:  # for bdcore's other packages; users have the names in `bdcore`
    from bdcore.study.generators._families import (
        graphic,
        nfold,
        program,
        tree_fold,
        two_stage,
        uniform,
    )
    from bdcore.study.generators._hide import HIDES
else:
    __getattr__ = door(globals())
