"""Find out what a field of a configuration model holds, so that a form or a question can follow the model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from lab_config.model import Quantity


@dataclass(frozen=True)
class FieldType:
    """The types and marks that an annotation is made of, with its unions opened."""

    parts: tuple[Any, ...]

    @classmethod
    def of(cls, annotation: Any) -> "FieldType":
        """Take a field or a type annotation apart."""
        if isinstance(annotation, FieldInfo):
            return cls((*annotation.metadata, *_parts(annotation.annotation)))
        return cls(tuple(_parts(annotation)))

    @property
    def quantity(self) -> Quantity | None:
        """The field's dimension and bounds, if it is written with a unit."""
        return next((part for part in self.parts if isinstance(part, Quantity)), None)

    @property
    def percentage(self) -> bool:
        """Whether the value must be written with a per cent sign."""
        return self.quantity is not None and str(self.quantity.write(1.0)).endswith("%")

    @property
    def choices(self) -> tuple[Any, ...]:
        """The values that the field allows, if it is a Literal."""
        return self.arguments(Literal)

    @property
    def model(self) -> type[BaseModel] | None:
        """The model of the table that the field holds, if it holds one."""
        classes = (part for part in self.parts if isinstance(part, type) and not get_origin(part))
        return next((one for one in classes if issubclass(one, BaseModel)), None)

    def arguments(self, origin: Any) -> tuple[Any, ...]:
        """The arguments of its list, tuple, dict or Literal; none if it is no such thing."""
        return next((get_args(part) for part in self.parts if get_origin(part) is origin), ())


def field_at(model: type[BaseModel] | None, key: Sequence[str]) -> FieldInfo | None:
    """The field that a key names in a model and its tables, or None."""
    info = None
    for name in key:
        info = model.model_fields.get(name) if model else None
        if info is None:
            return None
        model = FieldType.of(info).model
    return info


def _parts(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) in (Union, UnionType, Annotated):
        for argument in get_args(annotation):
            yield from _parts(argument)
    elif annotation is not NoneType:
        yield annotation
