"""Test specimens (`iso.pieces` in a project): their loads, whether they are allowed, and their part of a
plan.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from acceptance.design.geometry import Laminate
from lab_config.errors import InputError, suggest
from lab_config.model import Model
from lab_config.plan import Plan
from lab_config.programme import TypeTest
from lab_config.project import Project
from lab_config.project.aashto import Aashto
from lab_config.project.bearing import Bearing
from lab_config.project.demands import Demands
from lab_config.project.pieces import Piece
from lab_config.standards.tables.iso import iso_methods

_FORMS = {
    "full-scale": "full scale",
    "scale-model": "scale model",
    "standard": "standard test piece",
    "shear-block": "shear block",
}
_KINDS = {
    "A": "a scale model A",
    "B": "a scale model B",
    "ultimate": "a smaller scale model",
    "standard": "a standard test piece",
}


def piece_for(bearing: Bearing, test: str) -> str | None:
    """The project's name for the specimen that takes a test. None means the full-scale bearing."""
    return next((name for name, piece in bearing.iso.pieces.items() if test in piece.tests), None)


def as_piece(bearing: Bearing, name: str | None) -> Bearing:
    """Describe a test specimen as a bearing of its own, with the same design stresses and strains."""
    piece = bearing.iso.pieces[name] if name else None
    if piece is None or piece.form == "full-scale":
        return bearing
    made = bearing.model_copy(update=piece.dimensions)
    small, full = Laminate.of(made), Laminate.of(bearing)
    area, height = small.area / full.area, small.thickness / full.thickness

    def scaled(table: Model, factors: dict[str, float], **more: Any) -> Any:
        given = {key: (value, by) for key, by in factors.items() if (value := getattr(table, key))}
        changes = {
            k: (v[0] * by, v[1] * by) if isinstance(v, tuple) else v * by for k, (v, by) in given.items()
        }
        return table.model_copy(update=changes | more)

    iso, forces = bearing.iso, ("max_load", "min_load", "tensile_yield_force")
    tension = iso.tension and scaled(iso.tension, dict.fromkeys(("pull", "yield_force", "break_force"), area))
    stiffnesses = dict.fromkeys(("keff", "kh", "kd", "kt", "kv"), area / height)
    lengths = dict.fromkeys(("design_displacement", "ultimate_displacement"), height)
    return made.model_copy(
        update={
            "description": piece_words(bearing, name).capitalize(),
            "design": scaled(bearing.design, stiffnesses | {"qd": area, "edc": area * height}),
            "capacity": scaled(bearing.capacity, dict.fromkeys(forces, area) | {"max_displacement": height}),
            "iso": scaled(iso, lengths | {"design_load": area}, tension=tension),
            "aashto": Aashto(),
            "demands": Demands(),
            "design_at": [],
            "displacement_capacity": None,
        }
    )


def piece_words(bearing: Bearing, name: str | None) -> str:
    """Describe a test specimen's form and size in words."""
    piece = bearing.iso.pieces[name] if name else None
    sized = piece if piece and piece.form != "full-scale" else bearing
    width = sized.bonded_diameter or sized.bonded_side
    words = [_FORMS[piece.form if piece else "full-scale"]]
    if width and sized.layers and sized.layer_thickness:
        shape = "round" if sized.bonded_diameter else "square"
        size = (
            f"{width:.5g} × {sized.bonded_length:.5g} mm"
            if sized.bonded_length
            else f"{width:.5g} mm {shape}"
        )
        words += [size, f"{sized.layers} × {sized.layer_thickness:.4g} mm"]
    return ", ".join(words)


def piece_fault(bearing: Bearing, name: str | None, allowed: Sequence[str]) -> str | None:
    """Say why a test specimen is not allowed, if so. `allowed` lists what may replace a full-scale one."""
    if name is None:
        return None
    piece = bearing.iso.pieces[name]
    if piece.scragged and not bearing.iso.delivered_scragged:
        return "it is scragged, and production is delivered unscragged"
    if piece.scragged is False and bearing.iso.delivered_scragged:
        return "it is unscragged, and production is delivered scragged"
    if bearing.kind == "LRB" and piece.form in ("scale-model", "standard") and not piece.lead_diameter:
        return "it has no lead_diameter"
    if piece.form == "full-scale" or piece.form in allowed:
        return None
    classes = [
        kind for kind in allowed if kind in iso_methods().models.classes and piece.form == "scale-model"
    ]
    faults = [" and ".join(_short_of(kind, piece, bearing)) for kind in classes]
    if not all(faults):
        return None
    needs = " or ".join(["a full-scale specimen", *(_KINDS.get(kind, "a shear block") for kind in allowed)])
    return f"it needs {needs}, and '{name}' {faults[-1] if faults else f'is a {_FORMS[piece.form]}'}"


def _short_of(kind: str, piece: Piece, bearing: Bearing) -> Iterator[str]:
    models = iso_methods().models
    least, width = models.classes[kind], piece.bonded_diameter or piece.bonded_side or 0.0
    across = least.diameter if piece.bonded_diameter else least.side
    layer = least.layer_thickness or models.layer_thickness
    for size, limit, words in (
        (width, across, f"is under {across:g} mm across"),
        (width, least.scale * (bearing.width or 0.0), f"is under {least.scale:.0%} of full scale"),
        (piece.layer_thickness, layer, f"has layers under {layer:g} mm"),
        (piece.shim_thickness, models.shim_thickness, f"has plates under {models.shim_thickness:g} mm"),
    ):
        if round(size or 0.0, 9) < round(limit, 9):
            yield words


def spoils(earlier: TypeTest, later: TypeTest) -> bool:
    """Whether the first test makes a specimen unfit for the second."""
    return earlier.spends or later.fresh


def for_tests(project: Project, plan: Plan, names: Iterable[str]) -> tuple[Project, Plan]:
    """Cut a programme down to the tests of one run on one specimen. A name is a test's or a step's."""
    if not plan.tests:
        raise InputError(f"{plan.procedure} runs all its steps on one bearing. Leave --only out.")
    known = {name: test for test in plan.tests for name in test.steps} | {one.id: one for one in plan.tests}
    chosen = {_planned(name, known, plan).id for name in names}
    tests = [test for test in plan.tests if test.id in chosen]
    if not tests:
        planned = ", ".join(test.id for test in plan.tests if test.steps)
        raise InputError(
            f"{plan.procedure} needs several specimens. Name this one's tests, with --only TEST for a run or "
            f"--step TEST=FILE for an import: {planned}."
        )
    for place, later in enumerate(tests):
        for earlier in tests[:place]:
            if earlier.piece != later.piece or spoils(earlier, later):
                raise InputError(
                    f"The tests {earlier.id} and {later.id} cannot share a specimen. "
                    "Give each its own serial number and run."
                )
    steps = {step for test in tests for step in test.steps}
    bearing = as_piece(project.bearings[plan.bearing], tests[0].piece)
    share = {
        "title": f"{plan.title}: {'; '.join(test.title[0].lower() + test.title[1:] for test in tests)}",
        "design_load": bearing.iso.design_load if tests[0].piece else plan.design_load,
        "steps": tuple(step for step in plan.steps if step.id in steps),
        "tests": tuple(tests),
        "inspections": tuple(one for one in plan.inspections if one.step is None or one.step in steps),
        "comparisons": tuple(one for one in plan.comparisons if all(row.step in steps for row in one.rows)),
        "notes": tuple(note for note in plan.notes if not _is_about_another(note, plan, chosen)),
        # Measurements are taken of the full-scale bearing that the first test is made on.
        "entries": plan.entries if tests[0] == plan.tests[0] else (),
    }
    return project.model_copy(update={"bearings": {plan.bearing: bearing}}), plan.model_copy(update=share)


def _planned(name: str, known: dict[str, TypeTest], plan: Plan) -> TypeTest:
    if name not in known:
        raise InputError(f"{plan.procedure} has no test or step '{name}'. {suggest(name, known)}")
    if not known[name].steps:
        raise InputError(f'The project does not ask for {name}. Add "{name}" to iso.optional_tests.')
    return known[name]


def _is_about_another(note: str, plan: Plan, chosen: set[str]) -> bool:
    return any(note.startswith(f"The test {test.id} ") for test in plan.tests if test.id not in chosen)
