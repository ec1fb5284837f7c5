"""The shape of each table. The TOML files say what the entries mean."""

from lab_config.model import Duration, Length, Model, Range, Stress, Temperature, Velocity


class Compound(Model):
    """The constants of a rubber of one hardness."""

    hardness: float
    youngs_modulus: Stress
    shear_modulus: Stress
    kappa: float
    bulk_modulus: Stress


class LeadLoading(Model):
    """How a lead core behaves under one kind of loading, such as wind."""

    creep: float
    stiffness_ratio: float


class MaterialTable(Model):
    """The contents of materials.toml."""

    youngs_over_shear_modulus: float
    compounds: list[Compound]
    lead_yield_stress: Stress
    lead_stiffening: float
    core_sizing_stress: Stress
    agreement: float
    loadings: dict[str, LeadLoading]


class AashtoLimits(Model):
    """The limits and coefficients of AASHTO's capacity checks."""

    source: str
    core_share: Range
    rotation_coefficient: float
    rotation_share: float
    seismic_strain_sum: float
    bending_coefficient: float
    buckling_ratio: float
    displaced_buckling_ratio: float
    dead_load_factor: float
    displacement_factors: list[float]
    zone_2_acceleration: float
    restoring_share: float


class ManualLimits(Model):
    """The limits of the further capacity checks, from the design manual that `source` names."""

    source: str
    compression_strain: float
    service_strain_sum: float
    period: Duration
    layer_thickness: Length
    least_dead_load_factor: float


class IsoLimits(Model):
    """The ranges in which ISO's capacity formulae hold."""

    source: str
    least_hdr_second_shape_factor: float
    hole_share: Range
    hole_factor: float


class CapacityTable(Model):
    """The contents of capacity.toml."""

    aashto: AashtoLimits
    manual: ManualLimits
    iso: IsoLimits


class Elastomer(Model):
    """The modification factors of one kind of rubber."""

    qd: list[float]
    kd: list[float]
    ageing: float


class Slider(Model):
    """The modification factors of one kind of sliding surface."""

    temperature: list[float] | None = None
    travel: list[float] | None = None
    ageing: dict[str, dict[str, float]]
    contamination: dict[str, float]


class ModificationTable(Model):
    """The contents of modification.toml."""

    temperatures: list[Temperature]
    importance: dict[str, float]
    lead_ageing: float
    neoprene_ageing: float
    large_scragging_change: float
    large_damping: float
    travels: list[Length]
    chrome_ageing: float
    coated_contamination: float
    elastomers: dict[str, Elastomer]
    scragging: dict[str, dict[str, float]]
    sliders: dict[str, Slider]


class BridgeTable(Model):
    """The contents of bridge.toml."""

    velocity: Velocity
    damping: list[float]
    coefficient: list[float]
    reliable_damping: float
    notable_change: float


class LotTable(Model):
    """The contents of lots.toml: when a drift through a lot is reported."""

    drift_runs: int
    drift_errors: float
    drift_share: float
