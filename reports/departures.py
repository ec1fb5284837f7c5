"""Departures from the procedure that belong beside the verdict: waivers, concessions and amendments."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from acceptance.records import Run
from lab_config.plan import Plan, Waiver
from reports.content import Paragraph
from reports.number_format import day
from reports.titles import Titles
from reports.wording import clipped, sentence

_MOST_ON_PAGE_ONE = 8
_ROOM = 1800  # characters on page one, for all the subjects and reasons
_LONGEST_NAME = 120
_NOT_COVERED = "Not covered:"


@dataclass(frozen=True)
class Departure:
    """One departure, or several that share their reason and their person."""

    kind: str  # "Waived"
    what: str
    reason: str | None = None
    who: str | None = None  # a whole sentence

    def paragraph(self, room: int | None = None) -> Paragraph:
        """Word it in full, or cut its subject and its reason to `room` characters each.

        The person is always named.
        """
        parts = [clipped(self.what, room)]
        if self.reason:
            parts.append(f"Reason: {clipped(self.reason, room)}")
        if self.who:
            parts.append(clipped(self.who, room and _LONGEST_NAME))
        return Paragraph(" ".join(map(sentence, parts)), lead=f"{self.kind}:")


def beside_verdict(departures: Sequence[Departure]) -> list[Paragraph]:
    """Word as many departures as page one has room for. The disclosures give them all in full."""
    shown = departures[:_MOST_ON_PAGE_ONE]
    lines = [one.paragraph(_ROOM // (2 * max(len(shown), 2))) for one in shown]
    if hidden := departures[len(shown) :]:
        kinds = ", ".join(dict.fromkeys(one.kind.lower() for one in hidden))
        lines.append(Paragraph(f"({kinds}). See the disclosures.", lead=f"And {len(hidden):,} more"))
    return lines


def waivers(plan: Plan) -> list[Departure]:
    """What the project waives of the procedure."""
    titles = Titles(plan)
    grouped: dict[tuple[str, str | None], list[str]] = {}
    for one in plan.waivers:
        grouped.setdefault((one.reason, one.by), []).append(one.title or _waived(one, titles))
    return [
        Departure(
            "Waived", "; ".join(what), reason, f"Given by {by}" if by else "Who gave it is not recorded"
        )
        for (reason, by), what in grouped.items()
    ]


def _waived(waiver: Waiver, titles: Titles) -> str:
    """Name what was waived in a plan stored by release 1.0, which kept no title."""
    step, _, check = waiver.what.partition(".")
    if not check:
        return f"The whole test “{titles.check(step)}”"
    return f"{'The speed' if check == 'speed' else titles.check(check)} ({titles.step(step)})"


def concessions(run: Run) -> list[Departure]:
    """The test conditions that were missed, and that an engineer accepted."""
    titles = Titles(run.setup.plan)
    grouped: dict[tuple[str, str], list[str]] = {}
    for one in run.concessions:
        who = f"Given by {one.by} on {day(one.time)}"
        grouped.setdefault((one.reason, who), []).append(f"{one.missed} ({titles.step(one.step)})")
    return [Departure("Concession", "; ".join(what), reason, who) for (reason, who), what in grouped.items()]


def amendments(run: Run, major_only: bool = False) -> Iterator[Departure]:
    """Corrections to a run's record. A major one cleared a FAIL or changed a limit."""
    titles = Titles(run.setup.plan)
    for one in run.amendments:
        if major_only and not one.major:
            continue
        effects = []
        if one.clears_fail:
            effects.append("This cleared a FAIL.")
        if one.changes_limits:
            effects.append("This changed a limit or a test condition.")
        who = f"Amended on {day(one.time)}"
        if one.by:
            who += f" by {one.by}"
        if one.approved_by:
            who += f", approved by {one.approved_by}"
        yield Departure(
            "Amendment", " ".join([*effects, *map(titles.in_words, one.changes)]), one.reason, who
        )


def witnessed_loads(run: Run, judged: Iterable[int]) -> list[Departure]:
    """The held loads, among the `judged` attempts, that a person declared and no instrument recorded."""
    titles, numbers = Titles(run.setup.plan), set(judged)
    steps = [titles.step(one.step) for one in run.attempts if one.witnessed and one.number in numbers]
    if not steps:
        return []
    what = f"{'; '.join(steps)}. The load and its duration are as declared"
    who = f"Witnessed by {run.setup.witness}" if run.setup.witness else None
    return [Departure("Load witnessed, not recorded", what, who=who)]


def of_run(run: Run, judged: Iterable[int], major_only: bool) -> list[Departure]:
    """A run's own departures, without its plan's waivers."""
    return [*concessions(run), *amendments(run, major_only), *witnessed_loads(run, judged)]


def scope_notices(plan: Plan) -> list[Paragraph]:
    """Which required tests the document leaves out, and whether the standard's text was a transcription."""
    notices = []
    if plan.not_covered:
        tests = [line.removeprefix(f"{_NOT_COVERED} ") for line in plan.not_covered]
        notices.append(Paragraph(" ".join(one[:1].upper() + one[1:] for one in tests), "note", _NOT_COVERED))
    if plan.transcription:
        notices.append(Paragraph(plan.transcription, "note", "Source of the limits:"))
    return notices


def other_deviations(deviations: Iterable[str]) -> list[str]:
    """An evaluation's deviations without its lines on waivers, which `waivers` words in full."""
    return [line for line in deviations if not line.startswith("Waived")]


def other_notes(notes: Iterable[str], plan: Plan) -> list[str]:
    """An evaluation's notes without those that `scope_notices` gives."""
    return [line for line in notes if line != plan.transcription and line not in plan.not_covered]
