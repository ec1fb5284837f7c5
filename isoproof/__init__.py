"""Isoproof's public API. Every other module may change between releases."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lab_config.errors import InputError
from lab_config.version import __version__

if TYPE_CHECKING:
    from drivers.protocols import AxisStatus, Controller, Digitiser, InstrumentError, RawBlock
    from drivers.wiring import Wiring
    from isoproof.api import LabData, analyze, open_lab

__all__ = [
    "AxisStatus",
    "Controller",
    "Digitiser",
    "InputError",
    "InstrumentError",
    "LabData",
    "RawBlock",
    "Wiring",
    "__version__",
    "analyze",
    "open_lab",
]


def __getattr__(name: str) -> Any:
    """Loads a name on first use, since the command line passes through here and must start at once."""
    if name not in __all__:
        raise AttributeError(f"module 'isoproof' has no attribute '{name}'")
    homes = dict.fromkeys(("LabData", "analyze", "open_lab"), "isoproof.api") | {"Wiring": "drivers.wiring"}
    return getattr(import_module(homes.get(name, "drivers.protocols")), name)


def __dir__() -> list[str]:
    return __all__
