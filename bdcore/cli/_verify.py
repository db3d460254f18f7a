"""Check a certificate against the matrix or the model that it was made for."""

import argparse

from bdcore._errors import FormatError, InputError, VerificationError
from bdcore.cli import _common
from bdcore.decomposition._certificate import Certificate
from bdcore.depth._results import describe
from bdcore.io._source import read_text
from bdcore.model._reduce import verify


def configure(parser: argparse.ArgumentParser) -> None:
    _common.add_input(parser)
    parser.add_argument("certificate", metavar="C.json", help="from reduce --certificate")


def _certificate(args: argparse.Namespace) -> Certificate:
    source = read_text(args.certificate, _common.limits(args))
    try:
        return Certificate.from_json(source)
    except FormatError as error:
        raise FormatError(error.cause, args.certificate, error.line) from None


def run(args: argparse.Namespace) -> int:
    if args.file == args.certificate == "-":
        raise InputError("the file and the certificate cannot both come from standard input")
    source = _common.load(args)
    try:
        certificate = _certificate(args)
        verify(source, certificate)
    except VerificationError as error:
        _common.emit(args, {"verified": False, "reason": str(error)}, [])
        raise
    witness = certificate.witness
    record = {
        "verified": True,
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
