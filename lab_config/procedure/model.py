"""The tables of a procedure file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lab_config.model import Count, Factor, Fraction, Id, Model, Text
from lab_config.plan import ComparisonRow, LotKind, Reduction, StepKind, Waveform
from lab_config.procedure.amounts import Amount, Definition, When
from lab_config.procedure.programme import AgeingRule, Sweep, TypeTestRule
from lab_config.project.waivers import WaiverText

CycleNumbers = tuple[Annotated[int, Field(strict=True)], ...]


class LimitRule(Model):
    """A check's limits: shares of a design value, or absolute limits. With both, the tighter governs."""

    design: Amount | None = Field(
        default=None, description="The design value that tolerance, within, at_least and at_most refer to."
    )
    tolerance: Amount | None = Field(
        default=None, description="The share by which the value may differ from the design value, either way."
    )
    within: Amount | None = Field(
        default=None, description="A range of factors on the design value, which the project gives."
    )
    at_least: Factor | None = Field(default=None, description="The least share of the design value.")
    at_most: Factor | None = Field(default=None, description="The greatest share of the design value.")
    lower: Amount | None = Field(default=None, description="An absolute lower limit.")
    upper: Amount | None = Field(default=None, description="An absolute upper limit.")
    strict: bool = Field(default=False, description='A value exactly at a limit fails, as for "less than".')


class ReferenceRule(Model):
    """A check's `correct_to` table: the temperature and frequency that its result is corrected to."""

    when: When = Field(default_factory=list, description="The bearings whose results are corrected.")
    temperature: Amount | None = Field(
        default=None, description="The temperature that results are corrected to."
    )
    temperature_band: Annotated[float, Field(ge=0)] = Field(
        default=0.0, description="Within this many kelvin of it, no correction is needed."
    )
    frequencies: tuple[Amount, ...] = Field(
        default=(), description="The frequencies at which no correction is needed. Results go to the first."
    )


class CheckRule(LimitRule):
    """One check of a step, as a procedure writes it."""

    kind: Text = Field(default="property", description="The kind of check.")
    title: Text | None = Field(default=None, description="Its title on certificates.")
    clause: Text | None = Field(
        default=None, description="The clause that it comes from. The default is its step's."
    )
    when: When = Field(default_factory=list, description="The bearings that it applies to.")
    property: str | None = Field(
        default=None, description="The cycle property to check. The default is the check's id."
    )
    reduce: Reduction = Field(
        default="mean", description="How the cycles' values become the one value that is checked."
    )
    cycles: CycleNumbers = Field(
        default=(), description="The cycles to take: 1 is the first and -1 the last. The default is all."
    )
    reference_cycle: Annotated[int, Field(strict=True)] | None = Field(
        default=None, description="The cycle that a change is measured from. The default is the first."
    )
    per_block: bool = Field(default=False, description="Check each block of cycles separately.")
    correct_to: ReferenceRule | None = Field(
        default=None, description="The temperature and frequency that the result is corrected to."
    )


class SpeedRule(Model):
    """One window of speed in which a step is valid."""

    when: When = Field(
        default_factory=list,
        description="The bearings that this window applies to. If none applies, any speed is valid.",
    )
    min_frequency: Amount | None = Field(default=None, description="The lowest valid frequency.")
    max_frequency: Amount | None = Field(default=None, description="The highest valid frequency.")
    period: Amount | None = Field(default=None, description="The period, within the frequency tolerance.")
    min_velocity: Amount | None = Field(default=None, description="The lowest valid peak velocity.")
    max_velocity: Amount | None = Field(default=None, description="The highest valid peak velocity.")


class ValidityRule(Model):
    """The `validity` table: how closely a test must follow its plan to count."""

    amplitude: Fraction = Field(
        description="The share by which a cycle's amplitude may differ from the plan."
    )
    frequency: Fraction = Field(
        description="The share by which the frequency may differ, where the procedure fixes one."
    )
    mean_load: Fraction = Field(
        description="The share by which the mean vertical load may differ from the plan."
    )
    instant_load: Fraction = Field(
        description="The share by which the vertical load may differ at any instant."
    )
    held_load: Fraction = Field(description="The share of its target that a held load must average.")
    held_floor: Fraction = Field(
        default=0.95, description="The share of its target that a held load must stay above."
    )
    reach: Fraction = Field(
        description="The share of its amplitude and load that a capacity step must reach."
    )
    samples_per_cycle: Count = Field(description="The least number of samples in a judged cycle.")
    vertical_transducers: Count | None = Field(
        default=None, description="The least number of vertical displacement transducers."
    )
    temperature: tuple[Amount, Amount] | None = Field(
        default=None, description="The lowest and highest valid temperature."
    )
    conditioning_band: Factor = Field(
        description="How many kelvin a specimen may be from its step's own temperature."
    )
    speed: Literal["any", "planned"] | list[SpeedRule] = Field(
        description='"any", "planned", or a list of windows of which one must hold.'
    )


class StepRule(Model):
    """One step, as a procedure writes it. Planning turns it into a `Step`."""

    kind: StepKind = Field(description="What the machine does.")
    title: Text | None = Field(default=None, description="Its title on certificates.")
    clause: Text = Field(description="The clause that it comes from.")
    when: When = Field(default_factory=list, description="The bearings that it applies to.")
    vertical_force: Amount = Field(description="The vertical load. Compression is positive.")
    amplitude: Amount | None = Field(default=None, description="The shear displacement to each side.")
    other_amplitude: Amount | None = Field(
        default=None,
        description="Another amplitude that the standard allows. A record at either one is judged.",
    )
    use_other_amplitude: When | None = Field(
        default=None, description="The bearings for which the machine runs the other amplitude."
    )
    force_amplitude: Amount | None = Field(
        default=None, description="The shear force to each side, in a force-controlled step."
    )
    low_force: Amount | None = Field(default=None, description="The lower load of a compression cycle.")
    high_force: Amount | None = Field(default=None, description="The upper load of a compression cycle.")
    offset: Amount | None = Field(
        default=None, description="A shear displacement that is held during a vertical step."
    )
    rotation: Amount | None = Field(
        default=None, description="A rotation that the operator sets first, with a tapered plate."
    )
    cycles: Amount | None = Field(default=None, description="The number of cycles.")
    travel: Amount | None = Field(
        default=None, description="The total distance to slide, instead of a number of cycles."
    )
    frequency: Amount | None = Field(default=None, description="The frequency of the cycles.")
    period: Amount | None = Field(
        default=None, description="The period of the cycles, instead of a frequency."
    )
    velocity: Amount | None = Field(default=None, description="The peak velocity, instead of a frequency.")
    max_velocity: Amount | None = Field(
        default=None, description="The frequency is lowered until the peak velocity is at most this."
    )
    waveform: Waveform = Field(default="sine", description="The shape of the motion.")
    hold: Amount | None = Field(default=None, description="How long the load is held.")
    block_cycles: Count | None = Field(default=None, description="The number of cycles in each block.")
    block_rest: Amount | None = Field(default=None, description="The rest between blocks.")
    rest: Amount | None = Field(default=None, description="The rest before the step.")
    temperature: Amount | None = Field(
        default=None, description="The temperature that the specimen is brought to first."
    )
    conditioning: Amount | None = Field(
        default=None, description="The least time that the specimen spends at the test temperature first."
    )
    log_interval: Amount | None = Field(
        default=None, description="The time between readings in a creep step."
    )
    capacity: Literal["max-load", "min-load"] | None = Field(
        default=None, description="The step tests a limit, so it must reach its amplitude and load."
    )
    to_failure: bool = Field(
        default=False, description="The step goes on until the specimen breaks or buckles."
    )
    ageing: AgeingRule | None = Field(default=None, description="Oven ageing before the step.")
    sweep: Sweep | None = Field(default=None, description="Repeats the step at several levels.")
    level: Amount | None = Field(
        default=None, description="The step's level in a dependency, if it has no sweep."
    )
    virgin: bool = Field(
        default=False, description="The step is valid only on a bearing that has not been cycled."
    )
    validity: ValidityRule = Field(description="The conditions under which the step counts.")
    checks: dict[Id, CheckRule] = Field(default_factory=dict, description="The step's checks, by id.")

    @model_validator(mode="after")
    def _has_what_its_kind_needs(self) -> Self:
        speed = ("frequency", "period", "velocity")
        needs: dict[str, list[tuple[str, ...]]] = {
            "shear": [("amplitude",), ("cycles", "travel"), speed],
            "shear-force": [("force_amplitude",), ("cycles",), speed[:2]],
            "compression": [("low_force",), ("high_force",), ("cycles",), speed[:2]],
        }
        wanted = needs.get(self.kind, [("hold",)])
        faults = [
            f"a {self.kind} step needs {'exactly one of ' + ', '.join(keys) if len(keys) > 1 else keys[0]}"
            for keys in wanted
            if sum(getattr(self, key) is not None for key in keys) != 1
        ]
        usable = {key for keys in wanted for key in keys} | (
            {"hold"} if self.kind == "shear-force" else set()
        )
        motion = {"hold"} | {key for lists in needs.values() for keys in lists for key in keys}
        faults += [
            f"a {self.kind} step has no {key}" for key in sorted(motion - usable) if getattr(self, key)
        ]
        if self.other_amplitude and (self.kind != "shear" or self.travel):
            faults.append("only a shear step with `cycles` can have other_amplitude")
        if faults:
            raise ValueError("; ".join(faults) + ".")
        return self


class InspectionRule(Model):
    """One inspection, as a procedure writes it."""

    title: Text = Field(description="What the inspector looks for.")
    clause: Text = Field(description="The clause that it comes from.")
    step: Id | None = Field(
        default=None, description="The step that it follows. The default is the whole run."
    )
    when: When = Field(default_factory=list, description="The bearings that it applies to.")
    lower: Amount | None = Field(default=None, description="The lower limit on a measured value.")
    upper: Amount | None = Field(default=None, description="The upper limit on a measured value.")
    strict: bool = Field(default=False, description='A value exactly at a limit fails, as for "under".')
    needs_value: bool = Field(
        default=False, description="The measured value must be recorded. A plain pass is not enough."
    )
    optional: bool = Field(default=False, description="It counts only if someone records it.")
    precondition: bool = Field(
        default=False, description="It is about the test, not the bearing, so a fail gives INCOMPLETE."
    )


class LotRule(LimitRule):
    """One check on the lot as a whole, as a procedure writes it."""

    kind: LotKind = Field(description="The kind of check on the lot.")
    title: Text = Field(description="Its title on reports.")
    clause: Text = Field(description="The clause that it comes from.")
    step: Id | None = Field(
        default=None,
        description="The step that it is about. For coverage, the step that only a sample takes.",
    )
    steps: tuple[Text, ...] = Field(
        default=(), description="For specimens: the steps to compare, one by one. A * matches any text."
    )
    check: Id | None = Field(
        default=None, description="For mean: the step's check whose values are averaged."
    )
    property: str | None = Field(default=None, description="For specimens and system: the cycle property.")
    cycles: CycleNumbers = Field(
        default=(), description="For specimens and system: the cycles to take. The default is all."
    )
    by_cycle: bool = Field(
        default=False, description="For specimens: compare each cycle, not the mean of the cycles."
    )
    compare: Literal["mean", "each-other"] = Field(
        default="mean",
        description="For specimens: compare each with the specimens' mean, or with each other.",
    )
    count: Count | None = Field(
        default=None, description="For coverage: this many bearings, instead of the whole lot."
    )
    count_in_pairs: Count | None = Field(
        default=None, description="For coverage: the count where bearings are tested in pairs."
    )
    sample_when: When = Field(
        default_factory=list, description="For coverage: the bearings that may be sampled."
    )
    sample_share: Fraction | None = Field(
        default=None, description="For coverage: the least share of the lot in a sample."
    )
    sample_per_size: Count | None = Field(
        default=None, description="For coverage: the least number of each bearing type in a sample."
    )
    sample_per_project: Count | None = Field(
        default=None, description="For coverage: the least number in the samples of the whole project."
    )


class ComparisonRule(Model):
    """A table of properties across steps, which is reported and not judged."""

    title: Text = Field(description="The table's title.")
    properties: tuple[str, ...] = Field(description="The cycle properties, one for each column.")
    rows: tuple[ComparisonRow, ...] = Field(description="The table's rows.")
    note: Text | None = Field(default=None, description="A note under the table.")


class NotCoveredRule(Model):
    """A test that the standard requires and the procedure leaves out."""

    text: Text = Field(description="A sentence that names the required test.")
    when: When = Field(default_factory=list, description="The projects for which the test is required.")
    unless: When | None = Field(
        default=None, description="The projects for which the procedure does cover it."
    )


class Procedure(Model):
    """A whole procedure, after all that it extends has been merged in."""

    name: Id = Field(description="The procedure's name. The default is its file's name.")
    title: Text = Field(description="Its title on certificates.")
    standard: Text = Field(description="The standard and edition that certificates cite.")
    when: When = Field(default_factory=list, description="The bearings that it is for.")
    design_load: Amount = Field(
        description="The load at which the design values apply. In a step with no load, the tolerance on the "
        "load is a share of this value."
    )
    design_displacement: Amount | None = Field(
        default=None, description="The amplitude at which the project's design table holds."
    )
    values: dict[Id, Definition] = Field(
        default_factory=dict, description="Named amounts that the procedure defines."
    )
    steps: Annotated[dict[Id, StepRule], Field(min_length=1)] = Field(
        description="The steps by id, in the order in which they run."
    )
    inspections: dict[Id, InspectionRule] = Field(
        default_factory=dict, description="What a person must inspect, by id."
    )
    lot: dict[Id, LotRule] = Field(
        default_factory=dict, description="The checks on the lot as a whole, by id."
    )
    tables: dict[Id, ComparisonRule] = Field(
        default_factory=dict, description="Tables of properties that are reported and not judged, by id."
    )
    waivers: dict[str, WaiverText] = Field(
        default_factory=dict,
        description='What the engineer has waived ("step", "step.check" or "step.speed"), and why.',
    )
    transcription: Text | None = Field(
        default=None,
        description="A notice for certificates, if the standard's text was not a controlled copy.",
    )
    not_covered: dict[Id, NotCoveredRule] = Field(
        default_factory=dict,
        description="Tests that the standard requires and this procedure leaves out, by id.",
    )
    notes: tuple[Text, ...] = Field(default=(), description="Notes for certificates.")
    tests: dict[Id, TypeTestRule] = Field(
        default_factory=dict,
        description="The tests of a type programme, by id. Each is made on one specimen.",
    )
    needs: dict[str, When] = Field(
        default_factory=dict,
        description="Keys that the project must give, each with the bearings for which it must.",
    )
    measurements: bool = Field(
        default=False,
        description="Whether the entered measurements that the project asks for count in the verdict.",
    )
