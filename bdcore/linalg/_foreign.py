"""What python-flint's and galois's matrices say of their entries. Neither library is imported."""

from typing import Any

from bdcore._errors import InputError
from bdcore.linalg import _sage


def flint_modulus(source: Any) -> int | None:
    """Return n for a python-flint matrix over the integers modulo n, or lists of its entries."""
    source = _carrier(source)
    if type(source).__name__ not in ("nmod_mat", "fmpz_mod_mat", "nmod", "fmpz_mod"):
        return None
    return int(source.modulus()) if hasattr(source, "modulus") else int(source * 0 - 1) + 1


def galois_order(source: Any) -> int | None:
    """Return q for a `galois` array over GF(q), or lists of its rows or entries."""
    kind = type(_carrier(source))
    return int(kind.order) if any(base.__name__ == "FieldArray" for base in kind.__mro__) else None


def check_polynomial(source: Any, p: int, conway: tuple[int, ...]) -> None:
    """Refuse a `galois` or Sage matrix in which 0..q-1 stand for other elements than here.

    `conway` holds the low coefficients of the Conway polynomial, and none for a prime field.
    """
    order = p ** len(conway)
    if conway and _sage.ring_size(source) == order and _sage.modulus_of(source) != conway:
        raise InputError(
            f"the matrix's GF({order}) is not built on the Conway polynomial, as bdcore's is:"
            f" map it to Sage's GF({order}, modulus='conway')"
        )
    if galois_order(source) != order:
        return
    ours = sum(c * p**k for k, c in enumerate((*conway, 1)))
    theirs = type(_carrier(source)).irreducible_poly
    if int(theirs) != ours:
        raise InputError(
            f"the array's GF({order}) is built on {theirs}, and bdcore's on the Conway polynomial:"
            f" convert it to galois.GF({order}, irreducible_poly={ours})"
        )


def _carrier(source: Any) -> Any:
    """Return what knows the field: the matrix, or in nested lists the first row or entry."""
    for _ in range(2):
        if isinstance(source, list | tuple) and source:
            source = source[0]
    return source
