"""Print the answers of `verify`."""

from typing import Any

from isoproof.cli.output import STYLES, print_table, remark, say, warn
from isoproof.operations.certification.verification_result import Verification

_KEYS = {"own": "this lab's own key", "trusted": "a trusted key", "unknown": "an UNKNOWN key"}
_ANSWERS = {True: "yes", False: "NO", None: "not known"}


def print_verification(found: Verification) -> None:
    """Print what the record states, the three answers, and a conclusion."""
    if found.verdict:
        name = found.number or f"Run {found.run}"
        say(f"{name} states {', '.join([found.verdict.upper(), *found.marks])}.")
    if found.approval:
        say(f"Approved by {found.approval['by']} on {found.approval['time']!s:.10}.")
    if found.signer:
        say(f"Intact, and signed with {_KEYS[found.signer.key]}, in the name of {found.signer.name}.")
        say(f"Fingerprint: {found.signer.fingerprint}")
    in_force = _ANSWERS[found.in_force]
    if found.holds and not found.issued:
        in_force = "it is only a draft" if found.signer else "no certificate has been issued"
    say(f"Authentic: {_ANSWERS[found.authentic]}")
    say(f"In force: {in_force}")
    say(f"Reproduced: {_ANSWERS[found.reproduced]}")
    if found.holds and not found.recomputed:
        remark("Not recomputed: its record is not here. Give the lab's folder with --lab, or --bundle FILE.")
    if found.run and found.comparisons:
        _print_both_results(found.comparisons[0])
    for warning in found.warnings:
        warn(warning)
    conclusion, status = _conclusion(found)
    say(conclusion, STYLES[status])
    for fault in found.faults:
        remark(f"  {fault}")


def _conclusion(found: Verification) -> tuple[str, str]:
    """The last line, and the status that gives its colour.

    Many people read only this line, so it claims no more than is known.
    """
    if not found.holds:
        what = "The certificate" if found.signer else "The record" if found.run else "The file"
        return f"{what} DOES NOT HOLD.", "fail"
    if not found.signer:
        return "The record holds.", "pass"
    doubts = []
    if not found.issued:
        doubts.append("It is a draft, and not an issued certificate.")
    elif found.in_force is None:
        doubts.append("This computer cannot tell whether it is still in force. Ask the laboratory.")
    if found.signer.key == "unknown":
        doubts.append("This computer does not know who signed it.")
    if doubts:
        return " ".join(["The PDF is unchanged since it was signed.", *doubts]), "incomplete"
    return "The certificate holds.", "pass"


def _print_both_results(comparison: dict[str, Any]) -> None:
    sealed, today = comparison["sealed"], comparison["today"]
    before, after = ({(c["step"] or "", c["id"]): c for c in one["checks"]} for one in (sealed, today))

    def result(check: dict[str, Any] | None) -> list[str]:
        if check is None:
            return ["", ""]
        return [
            "" if check["value"] is None else f"{check['value']:.6g} {check['unit']}",
            check["status"].upper(),
        ]

    rows = [[*key, *result(before.get(key)), *result(after.get(key))] for key in before | after]
    rows.append(["", "verdict", "", sealed["verdict"].upper(), "", today["verdict"].upper()])
    print_table(
        ["Step", "Check", f"Sealed, method {sealed['method']}", "", f"Today, method {today['method']}", ""],
        rows,
    )
