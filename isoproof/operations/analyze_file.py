"""A file's cycles, with no project and no lab. Nothing slow to load is imported until it is needed."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path
from typing import Any

from acceptance.analysis import Analysis
from acceptance.cycles.blocks import Read
from acceptance.cycles.survey import COMPRESSION, LOOP
from acceptance.results import PROPERTY_UNITS, cycle_rows
from daq.files.columns.scales import RigSensors
from daq.files.machine_file import FilePreview, MachineFile
from daq.files.origin_marks import MarkedOrigin
from daq.files.reading import Reading
from daq.files.record import Record
from daq.files.table import Progress
from daq.importing.signs import analyze_file
from lab_config.channels import CHANNEL_DIMENSIONS
from lab_config.errors import InputError
from lab_config.units import DIMENSIONS, System

_TABLES = (".csv", ".xlsx", ".parquet")
_PLOTS = (".html", ".pdf")


@dataclass(frozen=True)
class FileAnalysis:
    """A file's cycles after any declared corrections. `record` is as recorded."""

    read: Read  # the corrected samples
    analysis: Analysis
    corrections: list[str]  # each one that was applied, in words
    path: Path
    name: str  # of the file, or of all the files
    format: str
    record: Record
    origin: MarkedOrigin | None

    @property
    def warnings(self) -> list[str]:
        """All the warnings about the file, its reading and its cycles."""
        warnings = [*self.record.warnings, *self.analysis.warnings]
        if self.origin:
            warnings.insert(0, f"This file was exported from a {self.origin} run. No bearing was tested.")
        channels = self.record.ranges.keys()
        pair = LOOP if channels & set(LOOP) else COMPRESSION
        lacking = " or ".join(name.replace("_", " ") for name in pair if name not in channels)
        if lacking and not len(self.analysis.cycles):
            warnings.append(f"No column with values was read as {lacking}, so there are no cycles.")
        return warnings


def preview(path: Path, reading: Reading) -> FilePreview:
    """The file's columns and first rows, and what this reading would make of them."""
    return MachineFile(path, reading).preview()


def analyze(
    path: Path,
    reading: Reading,
    slider: bool = False,
    progress: Progress | None = None,
    *,
    beside: Sequence[Path] = (),
    declarations: Sequence[str] = (),
    rig: Path | None = None,
    tested: date | None = None,
    system: System = "SI",
) -> FileAnalysis:
    """Read a file, or several of one length side by side, and measure its cycles.

    `rig` scales columns in volts by its calibrations of the day `tested`.
    """
    file = MachineFile(path, reading, progress, beside)
    if rig:
        from lab_config.rig import load_rig_description

        file.rig = RigSensors(load_rig_description(rig), tested)
    record = file.record()
    read, corrections = corrected(record.read, record.ranges, declarations, system)
    analysis = analyze_file(read, path, reading, slider)
    contents = file.contents
    return FileAnalysis(
        read=read,
        analysis=analysis,
        corrections=corrections,
        path=path,
        name=file.name,
        format=contents.format,
        record=record,
        origin=contents.origin,
    )


def corrected(
    read: Read, channels: Iterable[str], declarations: Sequence[str], system: System = "SI"
) -> tuple[Read, list[str]]:
    """Apply corrections such as "platen_mass=2000 kg".

    Returns the new samples, and each correction in words.
    """
    if not declarations:
        return read, []
    from acceptance.corrections.pipeline import correct
    from acceptance.corrections.settings import describe
    from daq.importing.declarations import parse_corrections, shown_name

    done = correct(read, parse_corrections(declarations, channels))
    for name, why in done.skipped.items():
        raise InputError(f"--declare {shown_name(name)} cannot be applied: {why}.")
    return done.read, [words for _, words in describe(done.applied, system)]


def channel_unit(name: str) -> str:
    """The unit in which a channel is held, such as "kN"."""
    return DIMENSIONS[CHANNEL_DIMENSIONS[name]].inside


def analysis_json(found: FileAnalysis) -> dict[str, Any]:
    """What `analyze --json` prints. The channels' ranges are as recorded, before any correction."""
    return {
        "samples": found.record.samples,
        "channels": {
            name: {"unit": channel_unit(name), "min": low, "max": high}
            for name, (low, high) in found.record.ranges.items()
        },
        "cycles": cycle_rows(found.analysis.cycles),
        "kind": found.analysis.kind,
        "parts": [asdict(part) for part in found.analysis.parts],
        "warnings": found.warnings,
        "corrections": found.corrections,
        "format": found.format,
        "read_as": found.record.read_as,
    }


def check_outputs(path: Path, outputs: Sequence[Path]) -> None:
    """Refuse an output of an unknown kind, or one that would overwrite the record."""
    for out in outputs:
        if out.suffix.lower() not in _TABLES + _PLOTS:
            raise InputError(
                f"{out}: end the name in {', '.join(_TABLES)} for the cycle table, "
                f"or in {', '.join(_PLOTS)} for the plots."
            )
        if out.exists() and path.exists() and out.samefile(path):
            raise InputError(f"{out} is the record itself. Choose another name for --out.")


def write_analysis(found: FileAnalysis, out: Path, system: System = "SI") -> None:
    """Write the cycle table, or a report with the plots, by the suffix of `out`."""
    from reports.exports import write_sheets
    from reports.exports.sheets import ExportSheet, cycle_columns

    check_outputs(found.path, [out])
    if out.suffix.lower() in _TABLES:
        write_sheets(
            [ExportSheet("cycles", lambda: [cycle_columns(found.analysis.cycles)], PROPERTY_UNITS)], out
        )
        return
    from reports.analysis import analysis_document
    from reports.atomic_write import replacing
    from reports.html import render_html
    from reports.pdf import render_pdf

    record, analysis = found.record, found.analysis
    sources = [f"{name.replace('_', ' ').capitalize()}: {source}." for name, source in record.read_as.items()]
    notes = [" ".join(sources), *found.corrections, *found.warnings]
    document = analysis_document(found.path.name, found.read(), analysis, system, notes)
    with replacing(out) as partial:
        partial.write_bytes(render_pdf(document) if out.suffix.lower() == ".pdf" else render_html(document))
