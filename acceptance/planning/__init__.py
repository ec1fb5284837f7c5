"""Work out a plan, in numbers, from a project and a procedure.

Start at `make_plan`, then `levels`, `steps` and `criteria`. `values` looks up the names that a procedure
uses, and `errors` collects everything that is missing.
"""

from acceptance.planning.errors import PlanningErrors
from acceptance.planning.inspections import plan_inspection
from acceptance.planning.lot_criteria import plan_lot_criteria
from acceptance.planning.programme import plan_entries, plan_on_specimen, plan_tests, remarks, undeclared
from acceptance.planning.values import Values
from acceptance.planning.waivers import Waivers
from acceptance.results import PROPERTY_TITLES
from lab_config.errors import InputError, suggest
from lab_config.plan import Comparison, OtherType, Plan
from lab_config.procedure import Procedure
from lab_config.project import Project


def make_plan(
    project: Project, procedure: Procedure, bearing: str | None = None, source: str | None = None
) -> Plan:
    """Work a procedure out for one bearing type. `source` is the project's file.

    One InputError names every missing or contradictory value.
    """
    name = project.choose_bearing(bearing)
    plan = _plan_type(project, procedure, name, source)
    if all(rule.kind != "system" for rule in plan.lot):
        return plan
    others = tuple(_other_type(project, procedure, other) for other in project.bearings if other != name)
    return plan.model_copy(update={"other_types": others})


def _other_type(project: Project, procedure: Procedure, name: str) -> OtherType:
    """Plan another of the project's bearing types.

    A fault in it must not stop this type's tests, so it only leaves the system's check INCOMPLETE.
    """
    try:
        return OtherType(bearing=name, plan=_plan_type(project, procedure, name, None))
    except InputError as error:
        return OtherType(bearing=name, fault=" ".join(str(error).split("\n  - ")[1:3]))


def _plan_type(project: Project, procedure: Procedure, name: str, source: str | None) -> Plan:
    specimen = project.bearings[name]
    errors = PlanningErrors(Values(specimen, procedure.values), name, project.units)
    errors.design_displacement, errors.design_load = procedure.design_displacement, procedure.design_load
    waivers = Waivers(procedure, specimen)
    heading = f"{source or project.name} cannot be tested by {procedure.name}:"
    if not errors.holds(procedure.when, "when"):
        cases = " or ".join(
            ", ".join(f"{key} = {value}" for key, value in case.items()) for case in procedure.when
        )
        raise InputError.listing(
            heading, errors.faults or [f"it is for bearings with {cases}. Choose another."]
        )
    design_load = errors.number(procedure.design_load, "force", "design_load")
    levels = {key: plan_on_specimen(key, procedure, errors, waivers) for key in procedure.steps}
    steps = [level.step for planned in levels.values() for level in planned]
    tests = plan_tests(procedure, levels, errors)
    entries = plan_entries(specimen, errors) if procedure.measurements else ()
    lot = plan_lot_criteria(procedure, steps, errors)
    inspections = tuple(
        plan_inspection(key, rule, {step.id for step in steps}, errors)
        for key, rule in procedure.inspections.items()
        if errors.holds(rule.when, f"inspections.{key}.when")
    )
    not_covered = tuple(
        rule.text
        for key, rule in procedure.not_covered.items()
        if errors.holds(rule.when, f"not_covered.{key}.when")
        and not (rule.unless and errors.holds(rule.unless, f"not_covered.{key}.unless"))
    )
    _check_references(procedure, errors)
    for key, when in procedure.needs.items():
        if errors.holds(when, "needs") and not errors.holds([{key: True}], "needs"):
            errors.lack([key], procedure.name)
    for key in waivers.idle:
        errors.fault(f"waivers.{key}", 'matches nothing. Write "step", "step.check" or "step.speed".')
    required = [one for one in inspections if not one.optional and not one.precondition]
    if not errors.count and not (steps and (required or any(step.criteria for step in steps))):
        errors.fault(
            "steps", "nothing is left that could fail. Keep at least one step with a check or an inspection."
        )
    if errors.count or design_load is None:
        raise InputError.listing(heading, [*errors.faults, *undeclared(procedure, specimen, name)])
    notes = [procedure.transcription, *procedure.notes, *errors.values.notes, *remarks(tests), *not_covered]
    return Plan(
        procedure=procedure.name,
        title=procedure.title,
        standard=procedure.standard,
        bearing=name,
        design_load=design_load,
        steps=tuple(steps),
        inspections=inspections,
        lot=tuple(lot),
        comparisons=tuple(Comparison(id=key, **dict(rule)) for key, rule in procedure.tables.items()),
        waivers=tuple(waivers.granted),
        notes=tuple(dict.fromkeys(filter(None, notes))),
        tests=tests,
        entries=entries,
        transcription=procedure.transcription,
        not_covered=not_covered,
    )


def _check_references(procedure: Procedure, errors: PlanningErrors) -> None:
    steps = procedure.steps
    named = [(f"inspections.{key}", rule.step) for key, rule in procedure.inspections.items()]
    named += [(f"lot.{key}", rule.step) for key, rule in procedure.lot.items()]
    for key, table in procedure.tables.items():
        named += [(f"tables.{key}", one.step) for row in table.rows for one in (row, row.over) if one]
        for name in set(table.properties) - PROPERTY_TITLES.keys():
            errors.fault(
                f"tables.{key}", f"'{name}' is not a property of a cycle. {suggest(name, PROPERTY_TITLES)}"
            )
    for where, step in named:
        if step is not None and step not in steps:
            errors.fault(where, f"there is no step '{step}'. Name another, or add \"{where}\" to `remove`.")
    for key, rule in procedure.lot.items():
        checks = steps[rule.step].checks if rule.step in steps else {}
        if rule.kind == "mean" and rule.check not in checks:
            errors.fault(f"lot.{key}", f'names no check of a step. Name one, or add "lot.{key}" to `remove`.')
