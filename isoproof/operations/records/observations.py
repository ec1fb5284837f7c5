"""Recording what a person has found."""

from collections.abc import Iterable, Mapping, Sequence
from io import BytesIO
from typing import Any

from acceptance.decision import decide, with_limits
from acceptance.records import Finding, MeasuredFinding
from acceptance.results import Check
from daq.store import Store, add_event, add_file, load_run
from isoproof.lab import Lab
from isoproof.operations.records.finalize import Outcome, finalize
from lab_config import units
from lab_config.errors import InputError, suggest
from lab_config.plan import Inspection, Plan

LARGEST_PHOTOGRAPH = 25_000_000


def parse_observations(texts: Iterable[str], plan: Plan) -> dict[str, Any]:
    """Read "visual=pass" or "crack=1.5 mm", and check it against the plan before anything is recorded."""
    observations: dict[str, Finding] = {}
    known = {inspection.id: inspection for inspection in plan.inspections}
    for text in texts:
        name, _, result = (part.strip() for part in text.partition("="))
        limits = known[name].limits if name in known else None
        if result.lower() not in ("pass", "fail") and not limits and (name in known or not result):
            raise InputError(f"'{text}' is not an observation. Write ID=pass or ID=fail, as in visual=pass.")
        if name not in known:
            fix = suggest(name, known) if known else "It asks for none: leave it out."
            raise InputError(f"{plan.procedure} has no observation '{name}'. {fix}")
        finding = _finding(known[name], result)
        if observations.setdefault(name, finding) != finding:
            both = "as both pass and fail" if limits is None else "with two results"
            raise InputError(f"{name} is given {both}. Give it once.")
    return observations


def _finding(inspection: Inspection, result: str) -> Finding:
    limits = inspection.limits
    if limits is None or result.lower() == "fail":
        return result.lower() == "pass"
    example = f'"{inspection.id}=1.5 {limits.unit or "%"}"'
    if result.lower() == "pass":
        if inspection.needs_value:
            raise InputError(f"{inspection.id} needs the value that was measured. Write it as in {example}.")
        return True
    try:
        # A bare 5 could mean 5 % or 500 %, and a wrong FAIL cannot be taken back.
        if not limits.unit and not result.endswith("%"):
            raise InputError(f"'{result}' has no % sign.")
        value = round(units.parse(result, units.dimension_of(limits.unit)), 9)
    except InputError as error:
        raise InputError(f"{inspection.id}: {error} Write it as in {example}, or pass or fail.") from None
    # A minus sign typed by mistake would pass any upper limit.
    if value < 0 and limits.lower is None and limits.unit != "degC" and (limits.upper or 0.0) >= 0:
        raise InputError(f"{inspection.id} cannot be negative. Check '{result}'.")
    check = with_limits(Check(None, inspection.id, "", status="incomplete", clause="", value=value), limits)
    return MeasuredFinding(decide(check, "SI").status == "pass", value)


def record_observations(
    store: Store,
    run_id: str,
    observations: Mapping[str, Finding],
    note: str | None = None,
    by: str | None = None,
    photographs: Sequence[bytes] = (),
) -> None:
    """Add findings to a run's journal, without judging the run again."""
    for place, photograph in enumerate(photographs, 1):
        _check_photograph(photograph, place)
    files = [add_file(store, BytesIO(photograph)) for photograph in photographs]
    with store.transaction():
        for name, finding in observations.items():
            result = finding._asdict() if isinstance(finding, MeasuredFinding) else {"passed": finding}
            add_event(store, run_id, "observation", {"id": name, **result, "note": note, "files": files}, by)


def observe(
    lab: Lab,
    run_id: str,
    observations: Iterable[str],
    note: str | None = None,
    by: str | None = None,
    photographs: Sequence[bytes] = (),
) -> Outcome:
    """Record findings such as "visual=pass", and judge the run again."""
    with lab.open() as store:
        run = load_run(store, run_id)
        record_observations(
            store, run.id, parse_observations(observations, run.setup.plan), note, by, photographs
        )
    return finalize(lab, run.id)


def _check_photograph(data: bytes, place: int) -> None:
    """Refuse a picture that a certificate could not print, since nothing recorded can be removed."""
    from PIL import Image

    if len(data) > LARGEST_PHOTOGRAPH:
        raise InputError(f"Photograph {place} is over {LARGEST_PHOTOGRAPH // 10**6} MB. Save it smaller.")
    try:
        with Image.open(BytesIO(data), formats=("JPEG", "PNG")) as image:
            image.load()
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise InputError(f"Photograph {place} is not a whole JPEG or PNG picture. Save it as one.") from None
