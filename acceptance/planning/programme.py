"""Plan a procedure's tests, each on its specimen, and the measurements that a project asks for."""

from collections.abc import Iterator, Mapping

from acceptance.design.sections import Missing
from acceptance.iso.measurement_limits import entries_of
from acceptance.iso.pieces import as_piece, piece_fault, piece_for, piece_words
from acceptance.planning.dependency_levels import plan_dependency
from acceptance.planning.errors import PlanningErrors
from acceptance.planning.levels import PlannedLevel, plan_levels
from acceptance.planning.waivers import Waivers
from lab_config.errors import suggest
from lab_config.procedure import Procedure
from lab_config.procedure.programme import TypeTestRule
from lab_config.programme import Entry, TypeTest
from lab_config.project.bearing import Bearing


def plan_on_specimen(
    key: str, procedure: Procedure, errors: PlanningErrors, waivers: Waivers
) -> list[PlannedLevel]:
    """Work out the steps of one rule for the specimen that its test is made on."""
    rule, bearing = procedure.steps[key], errors.values.bearing
    owners = [name for name, test in procedure.tests.items() if key in test.steps]
    if procedure.tests and len(owners) != 1:
        errors.fault(f"steps.{key}", "must belong to exactly one test. Name it in one test's `steps`.")
    if owners and not _is_wanted(owners[0], procedure.tests[owners[0]], errors):
        return []
    piece = piece_for(bearing, owners[0]) if owners else None
    if piece and bearing.iso.pieces[piece].form == "shear-block" and rule.kind == "shear":
        rule = rule.model_copy(update={"vertical_force": (("0 kN", 1.0),)})
    try:
        errors.values.bearing = as_piece(bearing, piece)
        return plan_levels(key, rule, errors, waivers)
    except Missing as lacking:
        errors.lack(lacking.keys, f"iso.pieces.{piece}")
        return []
    finally:
        errors.values.bearing = bearing


def _is_wanted(name: str, rule: TypeTestRule, errors: PlanningErrors) -> bool:
    asked = not rule.optional or name in errors.values.bearing.iso.optional_tests
    return asked and errors.holds(rule.when, f"tests.{name}.when")


def plan_tests(
    procedure: Procedure, levels: Mapping[str, list[PlannedLevel]], errors: PlanningErrors
) -> tuple[TypeTest, ...]:
    """Group a type programme's planned steps into tests, each with its specimen."""
    if not procedure.tests or errors.count:
        return ()
    tests: list[TypeTest] = []
    for name, rule in procedure.tests.items():
        for step in set(rule.steps) - levels.keys():
            errors.fault(f"tests.{name}", f"there is no step '{step}'. {suggest(step, levels)}")
        planned = [level for step in rule.steps for level in levels.get(step, [])]
        if not planned and _is_wanted(name, rule, errors):
            errors.fault(f"tests.{name}", "has no step left. A whole test cannot be waived.")
        elif rule.each and planned:
            tests += [_test(name, procedure, [level], errors) for level in planned]
        elif planned or rule.optional:
            tests.append(_test(name, procedure, planned, errors))
    _check_names(procedure, tests, errors)
    return tuple(tests)


def _test(name: str, procedure: Procedure, planned: list[PlannedLevel], errors: PlanningErrors) -> TypeTest:
    rule, bearing = procedure.tests[name], errors.values.bearing
    piece = piece_for(bearing, name)
    allowed = [kind for kind, when in rule.pieces.items() if errors.holds(when, f"tests.{name}.pieces")]
    return TypeTest(
        id=planned[0].step.id if rule.each and planned else name,
        title=rule.title.replace("{level}", planned[0].label if planned else "shares"),
        steps=tuple(level.step.id for level in planned),
        piece=piece,
        piece_words=piece_words(bearing, piece),
        piece_fault=piece_fault(bearing, piece, allowed),
        dependency=plan_dependency(name, procedure, planned, errors) if planned else None,
        **rule.model_dump(include={"clause", "optional", "fresh", "spends", "stand_in"}),
    )


def _check_names(procedure: Procedure, tests: list[TypeTest], errors: PlanningErrors) -> None:
    """Note misspelt test names in the project, which would silently leave a test out or a range unused."""
    iso, rules = errors.values.bearing.iso, procedure.tests
    dependencies = [name for name, rule in rules.items() if rule.dependency]
    steps = [step for test in tests if test.dependency for step in test.steps]
    named = [
        ("optional_tests", iso.optional_tests, [name for name, rule in rules.items() if rule.optional]),
        ("ranges", list(iso.ranges), dependencies + steps),
        *((f"pieces.{key}.tests", piece.tests, list(rules)) for key, piece in iso.pieces.items()),
        *(
            (f"earlier.{key}", [*one.tests, *one.changes, *one.levels], list(rules))
            for key, one in iso.earlier.items()
        ),
    ]
    for where, names, known in named:
        for name in (name for name in names if name not in known):
            errors.fault(f"iso.{where}", f"'{name}' is not among these tests. {suggest(name, known)}")


def remarks(tests: tuple[TypeTest, ...]) -> Iterator[str]:
    """Say which tests cannot pass as planned, before a specimen is wasted on them."""
    for test in tests:
        if test.steps and test.piece_fault:
            yield f"The test {test.id} cannot pass on its specimen: {test.piece_fault}."
        if test.dependency and (names := unranged(test)):
            yield f"The test {test.id} cannot pass: iso.ranges.{test.id} declares no range for {names}."


def unranged(test: TypeTest) -> str:
    """Name the properties of a dependency test for which the project declares no range."""
    assert test.dependency
    levels = [one for place, one in enumerate(test.dependency.levels) if place != test.dependency.reference]
    return ", ".join(name for name in test.dependency.properties if any(name not in x.limits for x in levels))


def undeclared(procedure: Procedure, bearing: Bearing, name: str) -> list[str]:
    """Report missing iso.ranges together with a project's other faults, so that all are fixed at once."""
    tests = [key for key, rule in procedure.tests.items() if rule.dependency and not rule.optional]
    if not tests or bearing.iso.ranges:
        return []
    return [f"bearings.{name}.iso.ranges is missing. No PASS is given without ranges for {', '.join(tests)}."]


def plan_entries(bearing: Bearing, errors: PlanningErrors) -> tuple[Entry, ...]:
    """List the checks on the entered measurements that the project asks for."""
    entries: list[Entry] = []
    for group in dict.fromkeys(bearing.iso.measurements):
        try:
            entries += entries_of(bearing, group)
        except Missing as lacking:
            errors.lack(lacking.keys, f'"{group}" in iso.measurements')
    return tuple(entries)
