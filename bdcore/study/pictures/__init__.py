"""Pictures of a reduction."""

from typing import TYPE_CHECKING

from bdcore._doors import door

if TYPE_CHECKING:  # for bdcore's other packages; users have the names in `bdcore`
    from bdcore.study.pictures._picture import PALETTE, Picture, picture_format
    from bdcore.study.pictures._plot import VIEWS, plot
else:
    __getattr__ = door(globals())
