"""A plan's steps and checks by their titles. Ids are for files and commands, not for a report's reader."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from acceptance.properties import PROPERTIES
from acceptance.results import Check, Status
from lab_config.plan import Plan

_MOST_NAMED = 3
_CAUSES = ("record", "complete")  # a damaged record or a stopped run explains the other reasons
_WORD = re.compile(r"(?<![\w./\\=\"'-])(?P<lead>[Ss]teps? )?(?P<id>\w+(?:[.-]\w+)*)(?![\w/\\=-])")


class Titles:
    """Looks titles up, and puts them in place of the ids in an evaluation's sentences."""

    def __init__(self, plan: Plan) -> None:
        counts = Counter(step.title for step in plan.steps)
        self._steps = {
            step.id: step.title if counts[step.title] == 1 else f"{step.title} ({step.id})"
            for step in plan.steps
        }
        self._checks = {one.id: one.title for one in plan.inspections}
        self._tests = {one.id: one.title for one in plan.tests}
        self._checks |= {one.id: one.title for one in plan.lot} | self._tests
        self._percentages = {("", one.id) for one in plan.lot if one.kind == "specimens"}
        self._within_steps: dict[str, str] = {}
        for step in plan.steps:
            for one in step.criteria:
                self._checks.setdefault(one.id, one.title)
                self._within_steps[f"{step.id}.{one.id}"] = f"{one.title} ({self._steps[step.id]})"
                if one.reduce == "change":
                    self._percentages.add((step.id, one.id))

    def step(self, id: str) -> str:
        """A step's title, or its id if the plan has no such step."""
        return self._steps.get(id, id)

    def check(self, id: str) -> str:
        """The title of a check, an inspection or a cycle's property."""
        return self._checks.get(id) or (PROPERTIES[id].title if id in PROPERTIES else id)

    def is_percentage(self, check: Check) -> bool:
        """Whether a check's value is a relative change, which reads best in percent."""
        return not self._percentages.isdisjoint({("", check.id), (check.step or "", check.id)})

    def of_check(self, check: Check) -> str:
        """A check's title, with its step's."""
        title = check.title.partition(": ")[0]
        if check.step is None or self.step(check.step) in title:
            return title
        return f"{title} ({self.step(check.step)})"

    def reasons(self, checks: Iterable[Check], status: Status) -> list[str]:
        """Why the checks of this status did not pass, causes first. Checks with one reason share a line."""
        by_reason: dict[str, list[Check]] = {}
        lines = []
        for check in (one for one in checks if one.status == status != "pass"):
            if check.step is None and check.id in _CAUSES:
                lines.append(self._reason(check))
            else:
                by_reason.setdefault(self._reason(check), []).append(check)
        for reason, group in by_reason.items():
            by_step = len(group) > 1 or group[0].id == "valid"
            names = [self.step(one.step) if by_step and one.step else self.of_check(one) for one in group]
            lines.append(f"{_listed(_first_few(list(dict.fromkeys(names))))}: {reason}")
        return lines

    def _reason(self, check: Check) -> str:
        if self.is_percentage(check) and check.value is not None and (check.margin or 0.0) < 0:
            limit = check.lower if check.lower is not None and check.value < check.lower else check.upper
            cycle = f" in cycle {check.cycle}" if check.cycle else ""
            if check.status == "fail" and f"{check.value:.2%}" != f"{limit:.2%}":
                return f"{check.value * 100:+.2f} % is beyond the limit of {(limit or 0) * 100:+g} %{cycle}."
        return self.in_words(check.reason or "")

    def about_tests(self, reason: str) -> str:
        """Put titles for the ids of the tests that begin one of a type programme's reasons."""
        head, _, rest = reason.partition(": ")
        ids = head.split(", ")
        if not self._tests.keys() >= set(ids):
            return self.in_words(reason)
        return f"{_listed(_first_few([self._tests[id] for id in ids]))}: {self.in_words(rest)}"

    def in_words(self, text: str) -> str:
        """Put titles for the ids in a sentence, which may begin with the steps or checks that it is about."""
        head, colon, rest = text.partition(": ")
        names = [self._title(name.replace(" ", ".")) for name in head.split(", ")]
        if colon and all(names):
            return f"{_listed(list(filter(None, names)))}: {self._replace_ids(rest)}"
        # As in "shear was repeated", or "shear keff is 5 times its design value".
        for count in (2, 1):
            *first, rest = text.split(" ", count)
            if (title := self._title(".".join(first))) and rest.startswith(("is ", "was ", "drifts ")):
                return f"{title} {self._replace_ids(rest)}"
        return self._replace_ids(text)

    def _title(self, name: str) -> str | None:
        step, _, check = name.partition(".")
        if step in self._steps and check in self._checks and name not in self._within_steps:
            return f"{self._checks[check].partition(': ')[0]} ({self._steps[step]})"
        return self._steps.get(name) or self._within_steps.get(name) or self._checks.get(name)

    def _replace_ids(self, text: str) -> str:
        """Replace the ids within a sentence by their titles.

        An id that is an ordinary word, such as "shear", is replaced only after the word "step".
        """

        def title(found: re.Match[str]) -> str:
            lead, id = found["lead"] or "", found["id"]
            known = self._steps.get(id) if lead else None
            if known is None and re.search(r"[.-]", id):
                known = self._title(id)
            return f"{lead}“{known}”" if known else found[0]

        return _WORD.sub(title, text)


def _first_few(names: list[str]) -> list[str]:
    """Shorten a long list of names. The tables of checks show the rest."""
    if len(names) <= _MOST_NAMED:
        return names
    return [*names[: _MOST_NAMED - 1], f"and {len(names) - _MOST_NAMED + 1} more"]


def _listed(names: Sequence[str]) -> str:
    """Join names with semicolons, since titles hold commas."""
    return "; ".join(names)
