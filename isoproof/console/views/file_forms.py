"""The forms of a project, a rig, a procedure and a declaration."""

from collections.abc import Mapping
from dataclasses import replace
from importlib import metadata
from typing import Any

from acceptance.corrections.settings import DECLARED_NAMES
from daq.importing.declarations import DECLARABLE
from drivers.registry import BUILT_IN, ENTRY_POINTS
from isoproof.console.views.forms import (
    FormBuilder,
    FormField,
    FormSection,
    Key,
    as_table,
    units_of,
    usual_unit,
)
from isoproof.console.views.labels import label_and_help
from isoproof.operations.configuration.model_fields import field_at
from isoproof.operations.configuration.toml_changes import value_at
from lab_config.lab import LabSettings
from lab_config.procedure import Procedure
from lab_config.project import Project
from lab_config.project.bearing import Bearing
from lab_config.rig import RigDescription
from lab_config.units import System

NEW_BEARING = "*"  # in a form's keys, until the new bearing type has its name

CORRECTIONS = [name for name in DECLARED_NAMES if name in DECLARABLE and not name.endswith("_coefficient")]
CONDITIONS = [name for name in DECLARABLE if name not in DECLARED_NAMES]

# A procedure that extends another replaces these tables whole, so single keys of them cannot be changed.
_ONLY_AS_TEXT = (
    *("name", "when", "values", "tables", "tests", "needs", "notes", "waivers"),
    *("sweep", "ageing", "correct_to", "speed"),
)


def system_of(project: Mapping[str, Any]) -> System:
    """The system of units that a project's file names."""
    return "US" if project.get("units") == "US" else "SI"


def project_form(document: Mapping[str, Any], bearing: str) -> list[FormSection]:
    """The project's own fields, and those of one bearing type."""
    builder, key = FormBuilder(system_of(document), ("bearings",)), ("bearings", bearing)
    own = FormBuilder(builder.system).section(Bearing, value_at(document, key), key)
    return [replace(builder.section(Project, document), title="Project"), replace(own, title="Bearing type")]


def bearing_field(key: str, system: System) -> FormField:
    """The field of a new bearing type for a dotted key, which may be one of a contract's own values."""
    parts = tuple(key.split("."))
    whole, within = ("bearings", NEW_BEARING, *parts), parts[-2:-1] or ("Bearing",)
    info = field_at(Bearing, parts)
    found = info and FormBuilder(system).field(info, None, whole, within)
    words = "From the specification, with its unit, as in 23 kip/in."
    return found or FormField(whole, label_and_help(parts[-1])[0], "range", help=words)


def laboratory_form(document: Mapping[str, Any]) -> list[FormSection]:
    """The form of the laboratory's settings."""
    section = FormBuilder(left_out=("key", "fonts")).section(LabSettings, document)
    return [replace(section, title="As its certificates name it")]


def procedure_form(merged: Mapping[str, Any]) -> list[FormSection]:
    """The form of a procedure. `merged` also has all that the procedure inherits."""
    return [replace(FormBuilder(left_out=_ONLY_AS_TEXT).section(Procedure, merged), title="Procedure")]


def rig_form(document: Mapping[str, Any]) -> list[FormSection]:
    """The form of a rig. An instrument's and an input's fields come from the driver that is chosen for it."""
    instruments = as_table(document.get("instruments"))
    drivers = {name: metadata.EntryPoint(name, target, ENTRY_POINTS) for name, target in BUILT_IN.items()}
    drivers = {point.name: point for point in metadata.entry_points(group=ENTRY_POINTS)} | drivers

    def driver_model(instrument: object, name: str) -> Any:
        point = drivers.get(str(value_at(instruments, [str(instrument), "driver"])))
        try:
            return point and getattr(point.load(), name, None)
        except Exception:  # another package's code; saving the rig says what is wrong with it
            return None

    def special(key: Key, table: Mapping[str, Any], section: FormSection) -> FormSection:
        if not key:
            return _offering(section, "controller", tuple(instruments))
        if len(key) == 2 and key[0] == "instruments":
            section = _offering(section, "driver", tuple(drivers))
            if settings := driver_model(key[1], "Settings"):
                own = FormBuilder().section(settings, table, key)
                return replace(section, fields=section.fields + own.fields, sections=own.sections)
        if len(key) == 2 and key[0] == "sensors":
            section = _offering(section, "instrument", tuple(instruments))
            if model := driver_model(table.get("instrument"), "Input"):
                wired = FormBuilder().section(model, table.get("input"), (*key, "input"))
                wired = replace(wired, title=label_and_help("input", ["Sensor"])[0])
                return replace(section, sections=[wired, *section.sections])
        return section

    return [replace(FormBuilder(special=special).section(RigDescription, document), title="Rig")]


def _offering(section: FormSection, name: str, choices: tuple[str, ...]) -> FormSection:
    """The section with a list to choose from in place of one text box."""
    fields = [
        replace(
            one,
            kind="choice",
            choices=tuple(filter(None, dict.fromkeys([*choices, one.text]))),
            reshapes=True,
        )
        if one.key[-1] == name
        else one
        for one in section.fields
    ]
    return replace(section, fields=fields)


def declaration_field(step: str, name: str, system: System) -> FormField:
    """The field that declares a value for a step, or with "", for the whole run."""
    dimension = DECLARABLE[name].dimension
    unit = {"hold": "min", "conditioning": "h", "ageing": "days", "displacement_lag": "ms"}.get(name)
    unit = unit or usual_unit(dimension, system) or "%"
    offered = [*filter(None, units_of(dimension)), unit]
    if name == "machine_friction":
        offered.append("%")
    label, words = label_and_help(name, ["declare"])
    key = (step, name) if step else (name,)
    return FormField(key, label, "number", unit=unit, units=tuple(dict.fromkeys(offered)), help=words)
