"""The tables of ISO 22762-3's type tests and entered measurements. The TOML files say what they mean."""

from functools import cache
from pathlib import Path

from lab_config.loading import load
from lab_config.model import Duration, Length, Model, Range, Stress


class ModelClass(Model):
    """The least size of one class of scale model."""

    diameter: Length
    side: Length
    scale: float
    layer_thickness: Length | None = None  # instead of that of all models


class ScaleModels(Model):
    """The least dimensions of scale models."""

    layer_thickness: Length
    shim_thickness: Length
    classes: dict[str, ModelClass]


class EarlierTestLimits(Model):
    """How far a bearing may differ from the one in an earlier type test report."""

    clause: str
    dimensions: float


class UltimateMethod(Model):
    """The thresholds for reading a push to failure."""

    from_strain: float
    fall: float
    sudden_fall: float
    sudden_travel: float
    tip: float
    tip_fall: float
    slowed: float
    start_force: float
    least_force: float


class TensionMethod(Model):
    """The thresholds for finding yield and break in a tension test."""

    yield_shift: float
    break_fall: float
    straight: Range


class CreepMethod(Model):
    """The rules for fitting and extrapolating a creep log."""

    life: Duration
    zero_at: Duration
    fit_from: Duration
    temperature_band: float
    least_points: int
    longest_gap: float
    most_scatter: float


class Methods(Model):
    """The contents of iso-methods.toml."""

    models: ScaleModels
    stand_in: EarlierTestLimits
    ultimate: UltimateMethod
    tension: TensionMethod
    creep: CreepMethod


class ToleranceRow(Model):
    """One row of a tolerance table, for sizes over `above` and up to `up_to`."""

    above: Length | None = None
    up_to: Length | None = None
    length: Length | None = None
    share: float | None = None
    lengths: tuple[Length, ...] = ()
    yield_stress: Stress | None = None

    def holds(self, size: float) -> bool:
        """Whether this row is the one for a size."""
        return (self.above is None or size > self.above) and (self.up_to is None or size <= self.up_to)

    def tolerances(self, size: float) -> list[float]:
        """The row's tolerances for a size: its fixed length and its share of the size, where it has them."""
        return [one for one in (self.length, self.share and self.share * size) if one]


class Tolerance(ToleranceRow):
    """A tolerance of one row, with its clause."""

    clause: str


class Banded(Model):
    """A tolerance table with a row for each band of size."""

    clause: str
    rows: tuple[ToleranceRow, ...]
    under: tuple[Length, ...] = ()


class PlanSize(Banded):
    """The tolerances on a bearing's size in plan, with a separate one for recessed bearings."""

    recessed: ToleranceRow


class RubberLimits(Model):
    """The limits on rubber's hardness, and on its change by ageing."""

    clauses: dict[str, str]
    aged_strength: float
    aged_elongation: float
    hardness: float


class Grade(Model):
    """The limits on one grade of steel."""

    strength: tuple[Stress, Stress]
    rows: tuple[ToleranceRow, ...]


class Steel(Model):
    """The table of steel grades, with its clause."""

    clause: str
    grades: dict[str, Grade]


class Marking(Model):
    """The requirement on the height of a bearing's marking."""

    clause: str
    character_height: Length


class Tolerances(Model):
    """The contents of iso-tolerances.toml."""

    standard: str
    temperature_band: float
    since_curing: Duration
    plan_expansion: float
    plan_size: PlanSize
    height: Tolerance
    flatness: Tolerance
    offset: Tolerance
    flange_size: Banded
    flange_thickness: Banded
    bolt_hole_position: Banded
    rubber: RubberLimits
    steel: Steel
    marking: Marking


@cache
def iso_methods() -> Methods:
    """Load the thresholds of the type test methods."""
    return load(Path(__file__).with_name("iso-methods.toml"), Methods)


@cache
def iso_tolerances() -> Tolerances:
    """Load the tolerances on entered measurements."""
    return load(Path(__file__).with_name("iso-tolerances.toml"), Tolerances)
