"""The bearing calculations for a project."""

from dataclasses import asdict
from typing import Any

from acceptance.design.report import DesignReport, design_report
from isoproof.operations.reviewing import check_json
from lab_config.errors import InputError
from lab_config.project import Project


def design(project: Project, bearing: str | None = None) -> DesignReport:
    name = project.choose_bearing(bearing)
    try:
        return design_report(name, project.bearings[name], project.units)
    except ArithmeticError:
        raise InputError(
            f"bearings.{name} has a value too large or too small to calculate with. Check the exponents."
        ) from None


def design_json(report: DesignReport) -> dict[str, Any]:
    parts = [asdict(part) | {"checks": [check_json(check) for check in part.checks]} for part in report.parts]
    return asdict(report) | {"parts": parts}
