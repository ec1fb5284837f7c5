"""The result of a verification: whether a record is authentic, in force and reproduced."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from acceptance.results import Evaluation
from daq.store import Store
from isoproof.operations.certification.reproduce import reproduce
from isoproof.operations.run_queries import check_json

_MOST_WARNED = 5


KeyKind = Literal["own", "trusted", "unknown"]


@dataclass(frozen=True)
class Signer:
    """Who signed a PDF, and whether this lab knows the key."""

    name: str  # as the key's certificate claims
    fingerprint: str
    key: KeyKind


@dataclass
class Verification:
    """Whether a record is authentic, in force and reproduced.

    None means that the available data cannot tell, or that nothing was ever issued.
    """

    intact: bool  # the file is as it was signed, or the run as it was recorded
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    recomputed: bool = False  # the raw samples were evaluated again
    run: str | None = None
    verdict: str | None = None
    number: str | None = None
    marks: list[str] = field(default_factory=list)  # DRAFT, SIMULATED, REPLAYED, VOID
    approval: dict[str, Any] | None = None
    issued: bool = False  # the PDF is an issued certificate, or the run has one
    signer: Signer | None = None
    authentic: bool = False
    in_force: bool | None = None
    reproduced: bool | None = None
    # Where today's figures differ: for each such run, both results and how they differ.
    comparisons: list[dict[str, Any]] = field(default_factory=list)

    @property
    def holds(self) -> bool:
        """Whether it is authentic, and no fault was found."""
        return self.authentic and not self.faults

    def not_authentic(self, faults: list[str]) -> None:
        """Add faults of authenticity. An empty list changes nothing."""
        self.authentic = self.authentic and not faults
        self.faults += faults

    def not_in_force(self, faults: list[str]) -> None:
        """Add reasons why it is no longer in force.

        An empty list confirms that it is, unless others say not.
        """
        self.in_force = self.in_force is not False and not faults
        self.faults += faults


def add_reproduction(found: Verification, store: Store, evaluations: Mapping[str, int | None]) -> None:
    """Evaluate each run again, and add the outcome.

    Different figures are a fault if the method is the same, and a warning if it is a later one.
    """
    found.recomputed, found.reproduced = True, True
    for run, number in evaluations.items():
        result = reproduce(store, run, number)
        prefix = "" if found.run else f"Run {run}: "
        found.not_authentic([prefix + fault for fault in result.damage])
        found.faults += [prefix + fault for fault in result.faults[len(result.damage) :]]
        found.reproduced = found.reproduced and not (result.damage or result.differences)
        if result.differences and result.sealed and result.today:
            both = {
                "sealed": _in_brief(result.sealed) | {"software": result.software},
                "today": _in_brief(result.today),
            }
            found.comparisons.append({"run": run, "differences": result.differences} | both)
    later = [one for one in found.comparisons if one["sealed"]["method"] != one["today"]["method"]]
    for one in sorted(later, key=lambda one: one["sealed"]["verdict"] == one["today"]["verdict"])[
        :_MOST_WARNED
    ]:
        was, now = one["sealed"], one["today"]
        what = "the same verdict, with other figures"
        if was["verdict"] != now["verdict"]:
            what = f"{now['verdict'].upper()}, not {was['verdict'].upper()}"
        found.warnings.append(
            f"Run {one['run']} was judged by method {was['method']}, which Isoproof {was['software']} "
            f"reproduces. "
            f"Today's method {now['method']} gives {what}: {'; '.join(one['differences'][:3])}."
        )
    if len(later) > _MOST_WARNED:
        found.warnings.append(
            f"Today's method gives other figures for {len(later) - _MOST_WARNED:,} more runs."
        )


def _in_brief(evaluation: Evaluation) -> dict[str, Any]:
    checks = [check_json(check) for check in evaluation.checks]
    return {"method": evaluation.method, "verdict": evaluation.verdict, "checks": checks}
