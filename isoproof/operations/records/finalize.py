"""What happens whenever a run ends or its record grows."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import get_args

from acceptance.records import Run
from acceptance.results import Evaluation
from daq.judging import judge_run
from daq.store import Store
from isoproof.lab import Lab
from isoproof.operations.certification.source import file_stem, kept_name
from isoproof.operations.lots.objections import objections_to, other_runs
from isoproof.operations.query_cache import QueryCache
from lab_config.errors import InputError
from lab_config.lab import Format, load_settings


@dataclass(frozen=True)
class Outcome:
    """A judged run, with the drafts that were written for it."""

    run: Run
    evaluation: Evaluation
    certificates: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()  # about its certificates
    objections: tuple[str, ...] = ()  # to its bearing, from other records


def review(lab: Lab, run_id: str) -> Outcome:
    """The run and its committed verdict."""
    with lab.open() as store:
        return _review(store, run_id, QueryCache())


def _review(store: Store, run_id: str, cache: QueryCache) -> Outcome:
    run, evaluation = judge_run(store, run_id)
    return Outcome(
        run, evaluation, objections=tuple(objections_to(store, run, other_runs(store, run, cache)))
    )


def finalize(lab: Lab, run_id: str, certificates: bool = True) -> Outcome:
    """Commit the verdict, then write the draft certificates. Call it once the recorder is closed."""
    (outcome,) = finalize_all(lab, [run_id], certificates)
    return outcome


def finalize_all(lab: Lab, run_ids: Iterable[str], certificates: bool = True) -> Iterator[Outcome]:
    """Finalize many runs, looking up what they share only once."""
    cache = QueryCache()
    with lab.open() as store:
        for run_id in run_ids:
            outcome = _review(store, run_id, cache)
            yield (
                _with_drafts(lab, outcome, cache)
                if certificates and outcome.run.state != "running"
                else outcome
            )


def _with_drafts(lab: Lab, outcome: Outcome, cache: QueryCache) -> Outcome:
    run = outcome.run
    try:
        _remove_drafts(lab, run)
        if not load_settings(lab.folder).drafts and run.certificate is None:
            return outcome
        from isoproof.operations.certification.certify import write_drafts

        written, warnings = write_drafts(lab, run, outcome.evaluation, cache)
        return replace(outcome, certificates=written, warnings=warnings)
    except (Exception, KeyboardInterrupt) as error:  # the verdict is committed, and nothing may hide it
        cause = str(error) if isinstance(error, InputError) else f"The cause: {error!r}."
        warning = f"No draft certificate was written. {cause} `isoproof certify {run.id}` tries again."
        return replace(outcome, warnings=(warning,))


def _remove_drafts(lab: Lab, run: Run) -> None:
    """Delete a run's drafts. If a new one cannot be made, an old one that says PASS must not stay."""
    for format in get_args(Format):
        with suppress(OSError):
            (lab.certificates / kept_name(file_stem(run.setup.serial, run.id), format)).unlink()
