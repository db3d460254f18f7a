"""What a result claims, in a form that can be stored and checked without any engine."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any, Literal

from bdcore._errors import FormatError, InputError, VerificationError
from bdcore.decomposition import _well_formed as formed
from bdcore.decomposition._witness import KINDS_WITH_PARTS, Part, Witness
from bdcore.linalg import GF, Field, Matrix, Number, Q, simplest, text

FORMAT = "bdcore-certificate"
VERSIONS = (1, 2)  # the second adds witnesses with parts, and is written only for them
MAX_DIGITS = 100_000  # of one number; converting text to an integer takes quadratic time
MAX_FIELD_BITS = 4096  # proving a larger field size prime takes too long
_NUMBER = re.compile(r"(-?[0-9]+)(?:/([1-9][0-9]*))?")


@dataclass(frozen=True)
class Certificate:
    """The claim that a matrix is row-equivalent to `rows`, whose forest has this depth.

    `witness` supports the lower bound. For a model, `rhs` holds the sides of the reduced equations,
    or is None if the equations are inconsistent, and `infeasibility` says why no point exists:
    "equations" for inconsistent ones, "integers" for one that integers cannot satisfy.
    `bdcore.verify` checks all of it.

    >>> A = [[1, 1, 1, 1], [1, 1, 2, 2]]
    >>> certificate = bdcore.reduce(A).certificate
    >>> certificate.depth, bdcore.verify(A, certificate)
    (1, True)
    >>> Certificate.from_json(certificate.to_json()) == certificate
    True
    """

    field: Field
    input_shape: tuple[int, int]
    rows: Matrix
    parents: tuple[int, ...]
    depth: int
    witness: Witness
    max_depth: int | None = None
    rhs: tuple[Number, ...] | None = None
    infeasibility: Literal["equations", "integers"] | None = None

    def _checked(self) -> Certificate:
        """Return the same claims in plain Python types, or raise VerificationError.

        Anyone can build a Certificate, so the verifier begins here, and `from_json` ends here.
        """
        shape = formed.shape(self.input_shape)
        return Certificate(
            field=formed.instance("field", self.field, Field),
            input_shape=shape,
            rows=formed.rows(self.rows, shape[1]),
            parents=formed.wholes("parents", self.parents),
            depth=formed.whole("depth", self.depth),
            witness=_checked_witness(formed.instance("witness", self.witness, Witness)),
            max_depth=formed.whole("max_depth", self.max_depth, optional=True),
            rhs=formed.sides(self.rhs),
            infeasibility=formed.infeasibility(self.infeasibility),
        )

    def __repr__(self) -> str:
        return f"Certificate({', '.join(f'{k}={v}' for k, v in self._summary().items())})"

    def _summary(self) -> dict[str, Any]:
        """Return the figures that follow from the rest."""
        bound = self.witness.bound
        return {
            "rank": self.rows.shape[0],
            "depth": self.depth,
            "lower_bound": bound,
            "exact": bound == self.depth,
            "exceeds": exceeds(self.depth, bound, self.max_depth),
        }

    def to_json(self) -> str:
        """Return the certificate as versioned JSON."""
        rows, witness = self.rows, self.witness
        values = rows._data.tolist()
        values = values if rows._largest() < 1 << 53 else list(map(_encoded, values))
        pairs = list(zip(rows._indices.tolist(), values, strict=True))
        version = 2 if witness.kind in KINDS_WITH_PARTS else 1
        record = {
            "format": FORMAT,
            "version": version,
            "field": _encoded(self.field.order) if isinstance(self.field, GF) else "Q",
            "input_shape": self.input_shape,
            **self._summary(),
            "max_depth": self.max_depth,
            "infeasibility": self.infeasibility,
            "witness": {name: getattr(witness, name) for name in _WITNESS_KEYS[version]},
            "parents": self.parents,
            "rhs": None if self.rhs is None else list(map(_encoded, self.rhs)),
            "rows": [pairs[start:end] for start, end in pairwise(rows._indptr.tolist())],
        }
        lines = (f' "{key}": {json.dumps(value)}' for key, value in record.items())
        return "{\n" + ",\n".join(lines) + "\n}\n"

    @staticmethod
    def from_json(source: str | bytes) -> Certificate:
        """Read what `to_json` wrote, in this release or an earlier one.

        Raise FormatError for anything else, and VerificationError if it contradicts itself.
        """
        record = _parsed(source)
        try:
            certificate = _unchecked(record)._checked()
        except formed.Malformed as error:
            raise FormatError(str(error)) from None
        for key, value in certificate._summary().items():
            stated = _member(record, key, int if type(value) is int else bool, key == "exceeds")
            if stated != value:
                raise VerificationError(f'"{key}" is {stated}, and the rest makes it {value}')
        return certificate


_WITNESS_KEYS: dict[int, tuple[str, ...]] = {
    1: ("kind", "bound", "columns", "contracted", "prime", "engine")
}
_WITNESS_KEYS[2] = (*_WITNESS_KEYS[1], "parts")


def _checked_witness(witness: Witness) -> Witness:
    return replace(
        witness,
        kind=formed.instance("kind", witness.kind, str),
        bound=formed.whole("bound", witness.bound),
        columns=formed.wholes("columns", witness.columns),
        contracted=formed.wholes("contracted", witness.contracted),
        prime=formed.whole("prime", witness.prime, optional=True),
        engine=formed.instance("engine", witness.engine, str, optional=True),
        parts=tuple(map(_checked_part, formed.listed("parts", witness.parts))),
    )


def _checked_part(part: Any) -> Part:
    if len(formed.listed("parts", part)) != len(Part._fields):
        raise formed.Malformed(f'each of "parts" must list its {", ".join(Part._fields)}')
    parent, *lists = part
    return Part(formed.whole("parent", parent), *map(formed.wholes, Part._fields[1:], lists))


def _unchecked(record: dict[str, Any]) -> Certificate:
    """Decode the members. Their types are left to `Certificate._checked`."""
    shape = formed.shape(_present(record, "input_shape"))
    rhs, witness = _member(record, "rhs", list, optional=True), _member(record, "witness", dict)
    keys = _WITNESS_KEYS[record["version"]]
    return Certificate(
        field=_field(record),
        input_shape=shape,
        rows=_rows(_member(record, "rows", list), shape[1]),
        witness=Witness(**{key: _present(witness, key) for key in keys}),
        rhs=None if rhs is None else tuple(map(_decoded, rhs)),
        **{
            key: _present(record, key) for key in ("parents", "depth", "max_depth", "infeasibility")
        },
    )


def exceeds(depth: int, bound: int, limit: int | None) -> bool | None:
    """Say whether a branch-depth in bound..depth is above a limit, or None if that is open."""
    return None if limit is None or bound <= limit < depth else bound > limit


def _encoded(value: Number) -> int | str:
    """Return a JSON number where every reader holds it exactly, or else a string."""
    return value if type(value) is int and abs(value) < 1 << 53 else text(value)


def _decoded(value: Any) -> Number:
    if type(value) is int:
        return value
    if not isinstance(value, str) or not (match := _NUMBER.fullmatch(value)):
        raise FormatError(f"{value!r:.40} is not an integer or a fraction")
    if len(value) > MAX_DIGITS:
        raise FormatError(f"a number has more than {MAX_DIGITS} digits")
    return simplest(Fraction(int(Decimal(match[1])), int(Decimal(match[2] or 1))))


def _parsed(source: str | bytes) -> dict[str, Any]:
    try:
        record = json.loads(source)
    except json.JSONDecodeError as error:
        raise FormatError(f"not JSON: {error.msg}", line=error.lineno) from None
    except (ValueError, RecursionError) as error:
        raise FormatError(f"not a certificate: {error!s:.80}") from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise FormatError(f'not a certificate: "format" is not "{FORMAT}"')
    if (version := _member(record, "version", int)) not in VERSIONS:
        raise FormatError(f"certificate version {version} is unknown to this release of bdcore")
    return record


def _present(record: dict[str, Any], key: str) -> Any:
    if key not in record:
        raise FormatError(f'"{key}" is missing')
    return record[key]


def _member(record: dict[str, Any], key: str, kind: type, optional: bool = False) -> Any:
    value = _present(record, key)
    if type(value) is not kind and not (optional and value is None):
        raise FormatError(f'"{key}" must be of type {kind.__name__}, not {value!r:.40}')
    return value


def _field(record: dict[str, Any]) -> Field:
    if record.get("field") == "Q":
        return Q
    order = _decoded(record.get("field"))
    if order.numerator.bit_length() > MAX_FIELD_BITS:
        raise FormatError(f"the field's size has more than {MAX_FIELD_BITS} bits")
    try:
        return GF(order)  # type: ignore[arg-type]
    except InputError as error:
        raise FormatError(str(error)) from None


def _rows(listed: list[Any], columns: int) -> Matrix:
    rows = []
    for i, pairs in enumerate(listed):
        if type(pairs) is not list or not all(
            type(pair) is list and len(pair) == 2 and type(pair[0]) is int for pair in pairs
        ):
            raise FormatError(f"row {i} is not a list of [column, value] pairs")
        row = {j: _decoded(value) for j, value in pairs}
        if len(row) < len(pairs) or not all(0 <= j < columns for j in row):
            raise formed.stray_entry(i)
        rows.append(row)
    return Matrix._from_dicts(rows, columns)
