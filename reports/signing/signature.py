"""Sign a PDF, and check that not one byte of it has changed since."""

import json
from dataclasses import dataclass
from io import BytesIO
from typing import Any

from asn1crypto import cms, keys, x509
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign import fields, signers
from pyhanko_certvalidator.registry import SimpleCertificateStore

from reports.signing.keys import SigningKey


class BrokenSealError(Exception):
    """The PDF is not as it was signed."""


@dataclass(frozen=True)
class Seal:
    signer: str  # as the key's own certificate claims
    fingerprint: str
    payload: dict[str, Any]  # results.json


def sign(pdf: bytes, key: SigningKey) -> bytes:
    """The PDF's results.json must list `key.fingerprints` under "keys"."""
    chain = [x509.Certificate.load(one.public_bytes(Encoding.DER)) for one in key.chain]
    private = keys.PrivateKeyInfo.load(
        key.private.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption())
    )
    issuers = SimpleCertificateStore.from_certs(chain[1:])  # type: ignore[no-untyped-call]
    signer = signers.SimpleSigner(chain[0], private, issuers)
    metadata = signers.PdfSignatureMetadata(
        field_name="Laboratory", md_algorithm="sha256", subfilter=fields.SigSeedSubFilter.PADES
    )
    signed: BytesIO = signers.sign_pdf(IncrementalPdfFileWriter(BytesIO(pdf)), metadata, signer)
    return signed.getvalue()


def read_seal(pdf: bytes) -> Seal:
    try:
        return _read_seal(pdf)
    except BrokenSealError:
        raise
    except Exception as error:  # a parser meets damage with errors of every kind
        raise BrokenSealError("It no longer parses as a signed certificate.") from error


def _read_seal(pdf: bytes) -> Seal:
    from pyhanko.sign.validation.generic_cms import validate_sig_integrity

    reader = PdfFileReader(BytesIO(pdf))
    if not reader.embedded_signatures:
        raise BrokenSealError("It has no signature.")
    signature = reader.embedded_signatures[0]
    start, gap, resume, rest = signature.byte_range
    if start != 0 or resume + rest != len(pdf):
        raise BrokenSealError("Something has been added or removed since it was signed.")
    own = signature.signer_cert
    if not all(validate_sig_integrity(signature.signer_info, own, "data", signature.compute_digest())):
        raise BrokenSealError("It has been changed since it was signed.")
    payload = json.loads(_attachment(reader))
    # No signature covers its own envelope, so that is rebuilt from the parts that are covered.
    chain = [one.chosen for one in signature.signed_data["certificates"]]
    envelope = _envelope(signature.signer_info, own, chain).hex().upper().encode()
    listed = sorted(one.sha256.hex() for one in chain) == sorted(payload["keys"])
    if not listed or pdf[gap:resume] != b"<" + envelope.ljust(resume - gap - 2, b"0") + b">":
        raise BrokenSealError("Its signature has been changed.")
    return Seal(own.subject.native.get("common_name", own.subject.human_friendly), own.sha256.hex(), payload)


def _attachment(reader: PdfFileReader) -> bytes:
    names = reader.root["/Names"]["/EmbeddedFiles"]["/Names"]
    return bytes(names[names.index("results.json") + 1]["/EF"]["/F"].data)


def _envelope(signed: cms.SignerInfo, own: x509.Certificate, chain: list[x509.Certificate]) -> bytes:
    signer = {
        "version": "v1",
        "sid": {"issuer_and_serial_number": {"issuer": own.issuer, "serial_number": own.serial_number}},
        "digest_algorithm": {"algorithm": "sha256"},
        "signed_attrs": signed["signed_attrs"],
        "signature_algorithm": {
            "algorithm": "sha256_ecdsa" if own.public_key.algorithm == "ec" else "sha256_rsa"
        },
        "signature": signed["signature"].native,
    }
    content = {
        "version": "v1",
        "digest_algorithms": [{"algorithm": "sha256"}],
        "encap_content_info": {"content_type": "data"},
        "certificates": chain,
        "signer_infos": [signer],
    }
    return bytes(cms.ContentInfo({"content_type": "signed_data", "content": content}).dump())
