"""A procedure's criteria, with their limits in numbers."""

from acceptance.evaluation.checks.check_kinds import CHECK_KINDS
from acceptance.evaluation.checks.check_values import REDUCTIONS
from acceptance.planning.errors import PlanningErrors
from acceptance.planning.values import Value
from acceptance.properties import PROPERTIES
from acceptance.results import PROPERTY_TITLES
from lab_config import units
from lab_config.errors import suggest
from lab_config.plan import Criterion, Limits, Reference, Step
from lab_config.procedure.model import CheckRule, LimitRule, StepRule


def plan_criterion(
    name: str, rule: CheckRule, step: StepRule, errors: PlanningErrors, where: str
) -> Criterion | None:
    """Work out one check of a step. None if it names no known kind or property."""
    kind = CHECK_KINDS.get(rule.kind)
    if kind is None:
        errors.fault(
            f"{where}.kind", f"'{rule.kind}' is not a kind of check. {suggest(rule.kind, CHECK_KINDS)}"
        )
        return None
    measured = (rule.property or name) if kind.of_property else None
    unit, suits = kind.unit, kind.steps
    if measured is not None:
        if measured not in PROPERTY_TITLES:
            errors.fault(
                where, f"'{measured}' is not a property of a cycle. {suggest(measured, PROPERTY_TITLES)}"
            )
            return None
        unit, suits = PROPERTIES[measured].unit, PROPERTIES[measured].steps
    if rule.reduce == "change" and not kind.reduces:
        errors.fault(f"{where}.reduce", '"change" is only for properties of cycles. Remove `reduce`.')
    if step.kind not in suits:
        errors.fault(where, f"a {step.kind} step does not measure this. Move it to a {suits[0]} step.")
    if kind.needs_limit_step and not (step.capacity or step.to_failure):
        errors.fault(where, "this check needs a step with `capacity` or `to_failure`. Add one of them.")
    if rule.reference_cycle is not None and rule.reduce != "change":
        errors.fault(
            f"{where}.reference_cycle", 'is used only with reduce = "change". Add that, or remove it.'
        )
    if kind.above_zero and rule.lower is None:
        limits = Limits(lower=0.0, strict=True, unit=unit)
    else:
        limits = plan_limits(rule, "" if REDUCTIONS[rule.reduce].relative else unit, errors, where)
    return Criterion(
        id=name,
        title=check_title(name, rule),
        clause=rule.clause or step.clause,
        property=measured,
        limits=limits,
        reference=plan_reference(rule, step, errors, f"{where}.correct_to"),
        reference_cycle=_reference_cycle(rule),
        **rule.model_dump(include={"kind", "reduce", "cycles", "per_block"}),
    )


def check_title(name: str, rule: CheckRule) -> str:
    """The check's own title, or one made from its kind, property and cycles."""
    kind = CHECK_KINDS.get(rule.kind)
    if rule.title or kind is None:
        return rule.title or name
    title = PROPERTY_TITLES.get(rule.property or name, name) if kind.of_property else kind.title
    return f"{title}, {_which(rule)}" if kind.reduces else title


def _reference_cycle(rule: CheckRule) -> int | None:
    if rule.reduce != "change":
        return None
    return 1 if rule.reference_cycle is None else rule.reference_cycle


def check_cycles_exist(criterion: Criterion, step: Step, errors: PlanningErrors, where: str) -> None:
    """Note a fault if a check names a cycle that its step lacks, or compares a cycle with itself."""
    available = min(step.blocks, default=0) if criterion.per_block else step.cycles or 0
    base = () if criterion.reference_cycle is None else (criterion.reference_cycle,)
    for key, numbers in (("cycles", criterion.cycles), ("reference_cycle", base)):
        if any(not 0 < abs(number) <= available for number in numbers):
            errors.fault(
                f"{where}.{key}", f"there are {available} cycles. Count from 1, or from -1 for the last."
            )
            return
    distinct = {number % (available + 1) for number in (*criterion.cycles, *base)}
    if REDUCTIONS[criterion.reduce].relative and (len(distinct) if criterion.cycles else available) < 2:
        errors.fault(where, f"a {criterion.reduce} of one cycle could never fail. Give it two or more.")


def _cycle_words(numbers: tuple[int, ...]) -> str:
    names = [str(n) if n > 0 else "last" if n == -1 else f"last but {-n - 1}" for n in numbers]
    if not names:
        return "the cycles"
    return f"{'cycles' if len(names) > 1 else 'cycle'} {', '.join(names)}"


def _which(rule: CheckRule) -> str:
    """Say which cycles a check takes, and how, for its title."""
    reduction, words = REDUCTIONS[rule.reduce], _cycle_words(rule.cycles)
    if reduction.relative or len(rule.cycles) != 1:
        words = reduction.words.format(cycles=words, base=_cycle_words((_reference_cycle(rule) or 1,)))
    return f"{words} of each block" if rule.per_block else words


def plan_limits(
    rule: LimitRule, unit: str, errors: PlanningErrors, where: str, design: Value | None = None
) -> Limits:
    """Work out a rule's limits. `design` serves if the rule names no design value of its own."""
    before, dimension = errors.count, units.dimension_of(unit)
    design = errors.value(rule.design, dimension, f"{where}.design") or design
    tolerance = errors.number(rule.tolerance, "ratio", f"{where}.tolerance")
    within = errors.value(rule.within, "ratio", f"{where}.within")
    lowers = [errors.number(rule.lower, dimension, f"{where}.lower")]
    uppers = [errors.number(rule.upper, dimension, f"{where}.upper")]
    if tolerance is not None and not 0 <= tolerance < 1:
        errors.fault(f"{where}.tolerance", 'is a fraction. Write 0.15 or "15 %".')
    if within and not 0 < within.low <= 1 <= within.high:
        errors.fault(f"{where}.within", "is a range of factors that includes 1. Write it as in [0.8, 1.2].")
    if design and within:
        lowers.append(design.low * within.low)
        uppers.append(design.high * within.high)
    if design:
        lowers += [
            design.low * share for share in (rule.at_least, tolerance is not None and 1 - tolerance) if share
        ]
        uppers += [
            design.high * share for share in (rule.at_most, tolerance is not None and 1 + tolerance) if share
        ]
    elif errors.count == before and (rule.at_least or rule.at_most or within or tolerance is not None):
        errors.fault(
            where, 'its limits are shares of a design value. Name one, as in design = "design.keff".'
        )
    lower = max((limit for limit in lowers if limit is not None), default=None)
    upper = min((limit for limit in uppers if limit is not None), default=None)
    if errors.count == before and lower is None and upper is None:
        errors.fault(where, "has no limit. Give tolerance, within, at_least, at_most, lower or upper.")
    if lower is not None and upper is not None and lower > upper:
        errors.fault(where, "its lower limit lies above its upper one. Check both.")
    ends = (design.low, design.high) if design else None
    return Limits(
        lower=lower,
        upper=upper,
        strict=rule.strict,
        unit=unit,
        design=ends,
        derived=bool(design and design.derived),
    )


def plan_reference(rule: CheckRule, step: StepRule, errors: PlanningErrors, where: str) -> Reference | None:
    """Work out the temperature and frequencies that a check's result is corrected to."""
    if rule.correct_to is None or not errors.holds(rule.correct_to.when, where):
        return None
    frequencies = [errors.number(one, "frequency", where) for one in rule.correct_to.frequencies]
    return Reference(
        temperature=errors.number(rule.correct_to.temperature, "temperature", where),
        temperature_band=rule.correct_to.temperature_band,
        frequencies=tuple(dict.fromkeys(one for one in frequencies if one)),
        frequency_tolerance=step.validity.frequency,
    )
