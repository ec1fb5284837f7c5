"""Check a run, a bundle or a signed certificate: is it authentic, is it in force, and is it reproduced?"""

import hashlib
import sqlite3
from pathlib import Path
from typing import TYPE_CHECKING, Any

from daq.bundle import SUFFIX, DamagedBundleError, open_bundle
from daq.store import find_run
from isoproof.lab import Lab
from isoproof.operations.certification.record_comparison import (
    changes_since,
    compare_with_record,
)
from isoproof.operations.certification.reproduce import record_damage
from isoproof.operations.certification.run_source import run_source
from isoproof.operations.certification.source import (
    marks_of,
    revisions,
)
from isoproof.operations.certification.verification_result import (
    KeyKind,
    Signer,
    Verification,
    add_reproduction,
)
from lab_config.errors import InputError
from reports.page_marks import DRAFT

if TYPE_CHECKING:
    from reports.signing.signature import Seal

_LARGEST_PDF = 500_000_000


def verify(lab: Lab, target: str, bundle: Path | None = None, trust: Path | None = None) -> Verification:
    """Verify a run, a bundle or a PDF. With `trust`, a PDF must be signed by that certificate's key."""
    path = Path(target)
    is_pdf = bool(path.suffix or path.name != target or path.is_file()) and path.suffix.lower() != SUFFIX
    if (bundle or trust) and not is_pdf:
        raise InputError("--bundle and --trust go with a PDF certificate. Leave them out.")
    if is_pdf:
        return _verify_pdf(lab, _read_pdf(path), bundle, trust)
    if not path.suffix:
        with lab.for_reading() as readable:
            return verify_run(readable, target)
    try:
        with open_bundle(path) as (copy, run):
            return verify_run(Lab(copy.path.parent, copy), run, bundled=True)
    except DamagedBundleError as error:
        return Verification(False, [str(error)])


def verify_run(lab: Lab, run_id: str, bundled: bool = False) -> Verification:
    """Check a run's record. It is in force unless its latest issued certificate no longer is."""
    with lab.open() as store:
        run = find_run(store, run_id)
        if damage := record_damage(store, run):
            return Verification(False, damage, run=run)
        source = run_source(lab, run)
        results = source.results
        found = Verification(True, run=run, verdict=results["verdict"], marks=source.marks, authentic=True)
        add_reproduction(found, store, {run: None})
        if issued := revisions(store, source):
            found.issued = True
            stated = issued[-1].results(store)
            changes = changes_since(source, stated, bundled)
            found.not_in_force(
                [f"{issued[-1].approval.number} is no longer in force: {one}." for one in changes]
            )
        elif results["voided"] is None:
            found.in_force = True
    if results["voided"] is not None:
        found.warnings.append(f"The run is void: {results['voided']}")
    found.warnings += results["objections"]
    return found


def _read_pdf(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(min(path.stat().st_size, _LARGEST_PDF))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if path.suffix.lower() != ".pdf" and not data.startswith(b"%PDF"):
        raise InputError(
            f"{path} is not a PDF or a bundle. Only a certificate's PDF is signed, so verify that file."
        )
    return data


def _verify_pdf(lab: Lab, pdf: bytes, bundle: Path | None, trust: Path | None) -> Verification:
    from reports.signing.signature import BrokenSealError, read_seal

    try:
        seal = read_seal(pdf)
    except BrokenSealError as error:
        return Verification(False, [str(error)])
    found = Verification(True, authentic=True)
    _identify(found, lab, seal, trust)
    try:
        payload, digest = seal.payload, hashlib.sha256(pdf).hexdigest()
        found.run, found.verdict = payload["results"].get("run"), str(payload["results"]["verdict"])
        found.number, found.marks = str(payload["number"]), _marks(payload)
        found.approval = payload["approval"] and {
            key: payload["approval"][key] for key in ("revision", "by", "time")
        }
        found.issued = bool(found.approval)
        if bundle:
            with open_bundle(bundle) as (copy, _):
                compare_with_record(found, Lab(copy.path.parent, copy), payload, digest, bundled=True)
        elif lab.database.exists():
            with lab.for_reading() as readable:
                compare_with_record(found, readable, payload, digest)
    except DamagedBundleError as error:
        found.not_authentic([str(error)])
    except (KeyError, TypeError, AttributeError, ValueError, sqlite3.DatabaseError):
        found.not_authentic(["Its results, or the record behind them, cannot be read by this release."])
    return found


def _marks(payload: dict[str, Any]) -> list[str]:
    """List a certificate's marks, with any that its results call for. Only the results are compared."""
    due = marks_of(payload["results"])
    if not payload["approval"]:
        due.append(DRAFT.word)
    return list(dict.fromkeys([*map(str, payload["marks"]), *due]))


def _identify(found: Verification, lab: Lab, seal: "Seal", trust: Path | None) -> None:
    from reports.signing.keys import FOLDER, fingerprints_in, read_fingerprint

    named = {read_fingerprint(trust)} if trust else set()
    key: KeyKind = "unknown"
    if seal.fingerprint in fingerprints_in(lab.folder / FOLDER):
        key = "own"
    elif seal.fingerprint in fingerprints_in(lab.folder / FOLDER / "trusted") | named:
        key = "trusted"
    found.signer = Signer(seal.signer, seal.fingerprint, key)
    if trust and seal.fingerprint not in named:
        found.not_authentic([f"It was not signed by the key of {trust}."])
    elif key == "unknown":
        found.warnings.append(
            "The signature is valid, but its key is unknown here, and anyone can make a key in any name. "
            "Ask the laboratory for its fingerprint, or for its .crt file and give that with --trust."
        )
