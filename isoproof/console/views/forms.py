"""A form's fields, from the models that validate the file. A key that is added to a model appears here."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Literal

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from isoproof.console.views.labels import label_and_help
from isoproof.console.views.messages import plain
from isoproof.operations.configuration.model_fields import FieldType
from lab_config.model import QuantityRange
from lab_config.procedure.amounts import Amount
from lab_config.units import DIMENSIONS, System

Kind = Literal["text", "number", "date", "range", "choice", "list", "numbers", "rows", "pairs", "amount"]
Key = tuple[str, ...]

_RUBBER = ("bonded_diameter", "bonded_side", "bonded_length", "hole_diameter", "layers", "layer_thickness")
_RUBBER_ONLY = (*_RUBBER, "shim_thickness", "end_plate_thickness", "cover_thickness", "shear_modulus")
_KINDS_WITH = {
    **dict.fromkeys((*_RUBBER_ONLY, "construction"), "LRB HDR LNR"),
    "lead_diameter": "LRB",
    "radius": "FPS",
    "friction": "FPS EQS FSB",
    "spring_stiffness": "EQS",
}
_UNITS = {
    "force": ("kN", "MN", "N", "kip", "lbf", "tf", "kgf"),
    "length": ("mm", "cm", "m", "in", "ft"),
    "time": ("s", "ms", "min", "h", "days"),
    "temperature": ("degC", "degF"),
    "velocity": ("mm/s", "mm/min", "in/s"),
    "stiffness": ("kN/mm", "kN/m", "kip/in", "tf/m"),
    "energy": ("kN*mm", "kN*m", "kip*in", "tf*m"),
    "stress": ("MPa", "GPa", "psi", "ksi"),
    "mass": ("kg", "t", "lb"),
    "angle": ("rad", "deg"),
    "ratio": ("", "%"),
}
_SENTENCES = ("name", "title", "standard", "address", "place", "statement", "customer_address", "description")
_WRITTEN = re.compile(r"\s*([-+−]?[\d.]+(?:[eE][-+]?\d+)?)\s*(.*?)\s*")


@dataclass(frozen=True)
class FormField:
    """One box of a form, with its label, its content and the units that it offers."""

    key: Key
    label: str
    kind: Kind
    text: str = ""  # as the file has it, without its unit
    unit: str = ""
    units: tuple[str, ...] = ()
    usual_units: Mapping[str, str] = field(default_factory=dict)  # by system
    choices: tuple[Any, ...] = ()
    required: bool = False
    help: str = ""
    default: str = ""
    kinds: str = ""  # the kinds of bearing that have it, if not all
    reshapes: bool = False  # other fields depend on it

    @property
    def wide(self) -> bool:
        return self.kind == "pairs" or self.key[-1] in _SENTENCES or len(self.text) > 32


@dataclass(frozen=True)
class FormSection:
    """A group of fields for one table of a file, with a section for each table inside it."""

    key: Key
    title: str
    help: str = ""
    fields: list[FormField] = field(default_factory=list)
    sections: list["FormSection"] = field(default_factory=list)
    new_names: tuple[str, ...] | None = None  # entries can be added: one of these, or with none, any
    removable: bool = False

    @property
    def filled(self) -> int:
        """How many of its fields have a value, with those of its inner sections."""
        return sum(bool(one.text) for one in self.fields) + sum(one.filled for one in self.sections)


Special = Callable[[Key, Mapping[str, Any], FormSection], FormSection]
"""Adjusts a section, given its key and its table, where the model alone does not tell what it holds."""


@dataclass(frozen=True)
class FormBuilder:
    """Makes a form's sections and fields from a pydantic model."""

    system: System = "SI"
    left_out: Collection[str] = ()  # names of keys, anywhere
    special: Special = lambda _key, _table, section: section

    def section(self, model: type[BaseModel], table: object, key: Key = ()) -> FormSection:
        """The fields of a model, and a section for each of its tables. A list of tables is left as it is."""
        values, section = as_table(table), FormSection(key, "")
        within = (*key[-1:], *(one.__name__ for one in model.__mro__))
        for name, info in model.model_fields.items():
            if name in self.left_out:
                continue
            if inner := self._inner(FieldType.of(info), values.get(name), (*key, name)):
                title, words = label_and_help(name, within)
                section.sections.append(
                    replace(inner, title=title, help=words or plain(info.description or ""))
                )
            elif found := self.field(info, values.get(name), (*key, name), within):
                section.fields.append(found)
        return self.special(key, values, section)

    def _inner(self, held: FieldType, table: object, key: Key) -> FormSection | None:
        if held.model:
            return self.section(held.model, table, key)
        if not held.arguments(dict):
            return None
        names, entry = (FieldType.of(one) for one in held.arguments(dict))
        values = as_table(table)
        if (entry.model and str not in entry.parts) or entry.arguments(dict):
            inner = ((name, self._inner(entry, one, (*key, name))) for name, one in values.items())
            entries = [replace(one, title=name, removable=True) for name, one in inner if one]
            unused = tuple(name for name in names.choices if name not in values)
            return FormSection(
                key, "", sections=entries, new_names=None if names.choices and not unused else unused
            )
        fields = (
            self.field(held.arguments(dict)[1], values.get(name), (*key, name)) for name in names.choices
        )
        return FormSection(key, "", fields=list(filter(None, fields))) if names.choices else None

    def field(self, annotation: Any, value: object, key: Key, within: Key = ()) -> FormField | None:
        """The field for one key; None if no box can hold its type."""
        held = FieldType.of(annotation)
        kind, item = _kind(held)
        if kind is None:
            return None
        label, words = label_and_help(key[-1], within)
        found = FormField(key, label, kind, _text(kind, value), help=words)
        if isinstance(annotation, FieldInfo):
            shown = isinstance(annotation.default, str | int | float) and not item.quantity
            found = replace(
                found,
                required=annotation.is_required(),
                help=words or plain(annotation.description or ""),
                default=_text(kind, annotation.default) if shown else "",
                kinds=_KINDS_WITH.get(key[-1], "") if "Bearing" in within else "",
            )
        if kind == "choice":
            return replace(found, choices=held.choices or (True, False))
        if item.quantity:
            usual = {system: usual_unit(item.quantity.dimension, system) for system in ("SI", "US")}
            offered = _UNITS.get(item.quantity.dimension, ())
            if item.percentage:
                usual, offered = {"SI": "%", "US": "%"}, ()
            text, unit = _split_unit(value, " to " if kind != "numbers" else "; ", usual[self.system])
            units = tuple(dict.fromkeys([*offered, *usual.values(), unit]))
            return replace(found, text=text, unit=unit, units=units, usual_units=usual)
        return found


def fields_of(model: type[BaseModel], table: Mapping[str, Any], system: System) -> list[FormField]:
    """The fields of a model's own values, without its tables."""
    return FormBuilder(system).section(model, table).fields


def usual_unit(dimension: str, system: str) -> str:
    """The unit that a project of this system shows, as it is typed."""
    usual = DIMENSIONS[dimension].us if system == "US" else DIMENSIONS[dimension].si
    return usual.replace("·", "*").replace("°", "deg").replace("²", "^2")


def units_of(dimension: str) -> tuple[str, ...]:
    """The units that a form offers."""
    return _UNITS.get(dimension, (usual_unit(dimension, "SI"),))


def as_table(value: object) -> Mapping[str, Any]:
    """The value if it is a table, or else an empty one. A faulty file may hold anything there."""
    return value if isinstance(value, dict) else {}


def _kind(held: FieldType) -> tuple[Kind | None, FieldType]:
    """How a value is typed, and the type of its single items."""
    if FieldType.of(Amount).parts[-1] in held.parts:
        return "amount", held
    if held.quantity:
        return "range" if isinstance(held.quantity, QuantityRange) else "number", held
    if held.choices or bool in held.parts:
        return "choice", held
    if entry := held.arguments(dict):
        plain_entries = any(one in FieldType.of(entry[1]).parts for one in (str, object))
        return "pairs" if plain_entries else None, held
    if items := held.arguments(list) or held.arguments(tuple):
        item = FieldType.of(items[0])
        inner = _kind(item)[0]
        if len(items) == 2 and items[1] is not Ellipsis:
            return "range" if inner == "number" else None, item
        lists: dict[Kind | None, Kind] = {
            "number": "numbers",
            "range": "rows",
            "text": "list",
            "choice": "list",
        }
        return lists.get(inner), item
    simple: dict[type, Kind] = {str: "text", int: "number", float: "number", date: "date"}
    return next((kind for one, kind in simple.items() if one in held.parts), None), held


def _text(kind: Kind, value: object) -> str:
    if value is None:
        return ""
    if kind == "pairs":
        return "\n".join(f"{name} = {_pair_text(one)}" for name, one in as_table(value).items())
    if kind == "rows" and isinstance(value, list):
        return "\n".join(_joined(row, "  ") for row in value)
    if kind == "amount" and isinstance(value, dict):
        return _sum_text(value)
    if isinstance(value, bool):
        return str(value).lower()
    return _joined(value, {"range": " to ", "numbers": "; "}.get(kind, ", "))


def _pair_text(value: object) -> str:
    if isinstance(value, dict):  # a waiver that names who gave it
        return f"{value.get('reason')} (by {value.get('by')})"
    return _joined(value, " to ")


def _sum_text(terms: Mapping[str, Any], prefix: str = "") -> str:
    return " + ".join(
        _sum_text(one, f"{prefix}{name}.") if isinstance(one, dict) else f"{one} × {prefix}{name}"
        for name, one in terms.items()
    )


def _joined(value: object, between: str) -> str:
    return between.join(map(str, value)) if isinstance(value, list) else str(value)


def _split_unit(value: object, between: str, usual: str) -> tuple[str, str]:
    """The numbers of a value, and their unit. Numbers in different units are shown as they are written."""
    if value is None:
        return "", usual
    ends = [_WRITTEN.fullmatch(str(end)) for end in (value if isinstance(value, list) else [value])]
    read = [end for end in ends if end]
    if len(read) == len(ends) and len({end[2] for end in read}) == 1:
        return between.join(end[1] for end in read), read[0][2]
    return _joined(value, between), usual
