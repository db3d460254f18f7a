"""File formats, one module each."""

from typing import TYPE_CHECKING

from bdcore._doors import door

if TYPE_CHECKING:  # for bdcore's other packages; users have the names in `bdcore`
    from bdcore.io._atomic import atomic_open
    from bdcore.io._compression import as_named
    from bdcore.io._dec import dump_dec
    from bdcore.io._files import dump, input_format, named_format, output_format, read, write
    from bdcore.io._limits import Limits, as_limits
    from bdcore.io._outputs import check_distinct, check_outputs
    from bdcore.io._pace import write_tree
    from bdcore.io._paths import Path, as_path, printable
    from bdcore.io._sol import write_solution
    from bdcore.io._solu import Known, read_known
    from bdcore.io._source import read_text
else:
    __getattr__ = door(globals())
