"""The constants and limits of the bearing calculations, each read once from a TOML file in this folder.

`models` gives the tables' shapes, and `iso` loads those of ISO 22762-3.
"""

from functools import cache
from pathlib import Path

from lab_config.loading import load
from lab_config.standards.tables.models import (
    BridgeTable,
    CapacityTable,
    LotTable,
    MaterialTable,
    ModificationTable,
)

_FOLDER = Path(__file__).parent


@cache
def material_table() -> MaterialTable:
    """Load the constants of rubber and lead."""
    return load(_FOLDER / "materials.toml", MaterialTable)


@cache
def capacity_table() -> CapacityTable:
    """Load the limits of the capacity checks."""
    return load(_FOLDER / "capacity.toml", CapacityTable)


@cache
def modification_table() -> ModificationTable:
    """Load AASHTO's property modification factors."""
    return load(_FOLDER / "modification.toml", ModificationTable)


@cache
def bridge_table() -> BridgeTable:
    """Load the constants for a bridge's response."""
    return load(_FOLDER / "bridge.toml", BridgeTable)


@cache
def lot_table() -> LotTable:
    """Load the thresholds for reporting a drift through a lot."""
    return load(_FOLDER / "lots.toml", LotTable)
