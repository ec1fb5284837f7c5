"""What a watched folder imports, for a person at the terminal."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from isoproof.cli.display.run_results import outcome_json, print_verdict
from isoproof.cli.output import print_written, remark, say, warn
from isoproof.operations.records.finalize import Outcome
from isoproof.operations.watching.inbox import InboxEntry
from isoproof.operations.watching.watcher import WatchListener


class TerminalWatchListener(WatchListener):
    """Prints as things happen. With JSON, only problems are printed, on standard error."""

    def __init__(self, lab: Path, as_json: bool) -> None:
        self._lab, self._as_json = lab, as_json
        self._runs: dict[str, dict[str, Any]] = {}

    @property
    def runs(self) -> list[dict[str, Any]]:
        """Each run that was made or added to, as it was last, without its steps and checks."""
        return list(self._runs.values())

    def judged(self, outcome: Outcome) -> None:
        document = outcome_json(outcome)
        self._runs[outcome.run.id] = {
            key: document[key] for key in document if key not in ("steps", "checks", "tables")
        }
        for warning in (*outcome.warnings, *outcome.run.warnings):
            warn(warning, self._as_json)
        if not self._as_json:
            print_verdict(outcome, self._lab)
            print_written(outcome.certificates)

    def waiting(self, name: str, reason: str) -> None:
        remark(f"{name} waits in the inbox: {reason}", "yellow", self._as_json)

    def problem(self, text: str | None) -> None:
        if text:
            warn(text, stderr=True)
        else:
            say("Importing again.", stderr=True)


def inbox_json(entries: Iterable[InboxEntry]) -> list[dict[str, Any]]:
    """The waiting files as a `--json` list."""
    return [
        {
            "folder": str(one.settings.folder),
            "file": one.name,
            "reason": one.reason,
            "since": one.since.isoformat(),
        }
        for one in entries
    ]
