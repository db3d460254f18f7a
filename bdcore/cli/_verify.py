"""Check a certificate against the matrix or the model that it was made for."""

import argparse
import os

from bdcore._errors import FormatError, InputError, VerificationError
from bdcore.cli import _common
from bdcore.decomposition import FORMAT, Certificate, describe
from bdcore.io import read_text
from bdcore.linalg import Matrix, as_field
from bdcore.model import Program, verify


def configure(parser: argparse.ArgumentParser) -> None:
    _common.add_input(parser)
    parser.add_argument("certificate", metavar="C.json", help="from reduce --certificate")
    parser.add_argument("--field", metavar="Q|q", help="reject a certificate over another field")


def _certificate(args: argparse.Namespace) -> Certificate:
    source = read_text(args.certificate, _common.limits(args))
    try:
        return Certificate.from_json(source)
    except FormatError as error:
        raise FormatError(error.cause, args.certificate, error.line) from None


def _source(args: argparse.Namespace) -> Matrix | Program:
    try:
        return _common.load(args)
    except FormatError:
        if os.path.isfile(args.file) and f'"{FORMAT}"' in read_text(
            args.file, _common.limits(args)
        ):
            raise InputError(
                f"{args.file} is a certificate: the matrix or model comes first, and it second"
            ) from None
        raise


def run(args: argparse.Namespace) -> int:
    if args.file == args.certificate == "-":
        raise InputError("the file and the certificate cannot both come from standard input")
    field = None if args.field is None else as_field(args.field)
    source = _source(args)
    try:
        certificate = _certificate(args)
        verify(source, certificate, field=field)
    except VerificationError as error:
        _common.emit(args, {"verified": False, "reason": str(error)}, [])
        raise
    witness = certificate.witness
    record = {
        "verified": True,
        "field": str(certificate.field),
        **certificate._summary(),
        "witness": witness.kind,
        "lower_bound_checked": witness.kind != "exhaustive",
        "infeasible": certificate.infeasibility is not None,
    }
    lines = {
        "verified": f"{record['rank']} equivalent rows over {certificate.field}",
        "depth": str(certificate.depth),
        "lower bound": describe(witness),
    }
    if record["infeasible"]:
        lines["infeasible"] = "verified"
    _common.emit(args, record, lines)
    return 0
