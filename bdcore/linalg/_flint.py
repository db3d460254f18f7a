"""Large calls to FLINT, which ends the whole process when an allocation fails.

A call runs here if there is room for the most that it could need. That bound is often far too
high, so any other call is not refused, but runs in a process of its own, whose end does no harm.
"""

import mmap
import pickle
import sys
from collections.abc import Callable
from typing import Any, TypeVar

from bdcore._errors import Error
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import integers

T = TypeVar("T")

COPIES = 8  # of a matrix at once: the input, FLINT's work space and residues, and the result
ENTRY_BYTES = 64  # what a long integer takes beside its digits
LIBRARY_BYTES = 64 << 20  # to load FLINT, and for the blocks in which it allocates
_NO_MEMORY = 75  # the child's exit status
_SET_PARENT_DEATH_SIGNAL = 1  # an option of Linux's prctl
_CHILD = f"""
import ctypes, pickle, signal, sys
if sys.platform == "linux":  # end with the parent, even if that is killed
    ctypes.CDLL(None).prctl({_SET_PARENT_DEATH_SIGNAL}, ctypes.c_ulong(signal.SIGKILL))
try:
    sys.path[:] = pickle.load(sys.stdin.buffer)
    function, arguments = pickle.load(sys.stdin.buffer)
    pickle.dump(function(*arguments), sys.stdout.buffer)
except MemoryError:
    sys.exit({_NO_MEMORY})
"""


def guarded(entries: int, bits: int, function: Callable[..., T], *arguments: Any) -> T:
    """Call a function that holds matrices of so many entries of so many bits, or raise MemoryError.

    The function, its arguments and its result must be fit for pickle.
    """
    if _has_room(LIBRARY_BYTES + COPIES * entries * (ENTRY_BYTES + bits // 8)):
        return function(*arguments)
    import signal
    import subprocess

    request = pickle.dumps(sys.path) + pickle.dumps((function, arguments))
    child = subprocess.run([sys.executable, "-P", "-c", _CHILD], input=request, capture_output=True)
    if child.returncode == 0:
        return pickle.loads(child.stdout)  # type: ignore[no-any-return]
    if child.returncode in (_NO_MEMORY, -signal.SIGABRT, -signal.SIGKILL):
        raise MemoryError("FLINT ran out of memory")
    cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    raise Error(f"FLINT's process ended with status {child.returncode}: {cause}")


def _has_room(size: int) -> bool:
    """Ask the system for the memory, and give it back untouched."""
    try:
        mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE).close()
    except (OSError, OverflowError):
        return False
    return True


def flint_rref(matrix: Matrix, prime: int | None) -> tuple[Matrix, int]:
    """Return the reduced form of the numerators, and the rank.

    With no prime the form is over Q, and multiplied by a common denominator.
    """
    return guarded(*_extent(matrix, prime), _rref, matrix, prime)


def flint_rank(matrix: Matrix, prime: int | None) -> int:
    return guarded(*_extent(matrix, prime), _rank, matrix, prime)


def _extent(matrix: Matrix, prime: int | None) -> tuple[int, int]:
    """Bound the entries during elimination: products of two residues, or minors by Hadamard."""
    m, n = matrix.shape
    if prime is not None:
        return m * n, 2 * prime.bit_length()
    order = min(m, n)
    return m * n, order * (matrix._largest().bit_length() + (order.bit_length() + 1) // 2)


def _converted(matrix: Matrix, prime: int | None) -> Any:
    import flint

    dense = flint.fmpz_mat(*matrix.shape, matrix._numerators().toarray().ravel().tolist())
    return dense if prime is None else flint.fmpz_mod_mat(dense, flint.fmpz_mod_ctx(prime))


def _rref(matrix: Matrix, prime: int | None) -> tuple[Matrix, int]:
    form, *_, rank = _converted(matrix, prime).rref()
    entries = integers(list(map(int, form.entries())))
    return Matrix._from_dense(entries.reshape(matrix.shape)), int(rank)


def _rank(matrix: Matrix, prime: int | None) -> int:
    return int(_converted(matrix, prime).rank())
