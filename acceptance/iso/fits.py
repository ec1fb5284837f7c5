"""Curves fitted to a dependency test: corrections, and high-damping rubber's polynomials."""

import math
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple, SupportsFloat

import numpy as np
from numpy.polynomial import polynomial

from acceptance.design.geometry import Laminate
from acceptance.iso.dependency_tests import measured_at, point_at
from acceptance.iso.programme_results import JudgedRun
from acceptance.reference_corrections import curve_value
from acceptance.results import StepResult
from lab_config.channels import Array
from lab_config.errors import InputError
from lab_config.programme import Dependency, Level, TypeTest
from lab_config.project.corrections import Curve
from lab_config.project.rubber import HighDamping

Form = Literal["table", "polynomial", "exponential"]
CAUSES = ("temperature", "frequency")
_MOST_DEGREE = 5
_CLOSE = 0.02


class Fit(NamedTuple):
    """One fitted property: the measured points, and what the curve gives at them."""

    name: str
    x: Array
    measured: Array
    fitted: Array

    @property
    def misfit(self) -> float:
        """The greatest difference between curve and points, as a share of the measured value."""
        return float(np.abs(self.fitted / self.measured - 1).max())


def _results(source: JudgedRun, test: TypeTest) -> tuple[Dependency, list[tuple[Level, StepResult]]]:
    """Pair each level of a dependency test with its result.

    Every level must be valid, or the curve would hide a missing point. No range need be declared.
    """
    assert test.dependency
    valid = {
        check.step for check in source.evaluation.checks if (check.id, check.status) == ("valid", "pass")
    }
    if lacking := [step for step in test.steps if step not in valid]:
        raise InputError(f"Run {source.run.id} has no valid {', '.join(lacking)}. `isoproof show` says why.")
    results = {step.id: step for step in source.evaluation.steps}
    return test.dependency, [(level, results[level.step]) for level in test.dependency.levels]


def _rounded(values: Iterable[SupportsFloat]) -> list[float]:
    return [float(f"{float(value):.6g}") for value in values]


def _fitted_terms(x: Array, y: Array, degree: int | None) -> list[float]:
    """Least squares of the relative misfit. With no `degree`, the lowest that comes close to every point."""
    most = min(len(x) - 1, _MOST_DEGREE)
    if degree is not None and not 1 <= degree <= most:
        raise InputError(f"{len(x)} levels allow a --degree of 1 to {most}.")
    for each in [degree] if degree else range(min(2, most), most + 1):
        terms = _rounded(polynomial.polyfit(x, y, each, w=1 / y))
        if np.abs(polynomial.polyval(x, terms) / y - 1).max() <= _CLOSE:
            break
    return terms


def fit_corrections(
    source: JudgedRun, test: TypeTest, form: Form = "table", degree: int | None = None
) -> Iterator[tuple[Curve, Fit]]:
    """Fit a correction curve to each of a test's properties, as a ratio to its reference value."""
    dependency, results = _results(source, test)
    cause, run = dependency.variable, source.run
    x = np.array([measured_at(level, cause, result) or level.at for level, result in results])
    x, scaled = np.array([float(f"{one:.4g}") for one in x]), np.log10 if cause == "frequency" else np.asarray
    if not (np.diff(x) > 0).all():
        raise InputError(f"Two levels of run {run.id} have the same {cause}. Test levels further apart.")
    for name in dependency.properties:
        y = np.array([measured_at(level, name, result) or math.nan for level, result in results])
        if not (y > 0).all():
            raise InputError(f"Run {run.id} has a {name} that is not positive, so no curve can be fitted.")
        y /= y[dependency.reference]
        shape: dict[str, object] = {"valid": (x[0], x[-1])}
        if form == "polynomial":
            shape[form] = _fitted_terms(scaled(x), y, degree)
        elif form == "exponential":
            shape[form] = _rounded(polynomial.polyfit(scaled(x), np.log(y), 1))[1]
        else:
            shape = {form: list(zip(x.tolist(), _rounded(y), strict=True))}
        curve = Curve.model_validate(shape | {"source": f"fitted to run {run.id}", "simulated": not run.real})
        fitted = np.array([curve_value(curve, at, cause == "frequency") for at in x])
        yield curve, Fit(name, x, y, fitted / fitted[dependency.reference])


def fit_high_damping(
    source: JudgedRun, test: TypeTest, degree: int | None = None
) -> tuple[HighDamping, list[Fit]]:
    """Fit Geq, heq and U against the shear strain, at the standard temperature and frequency."""
    dependency, results = _results(source, test)
    setup = source.run.setup
    laminate = Laminate.of(setup.bearing)

    def series(name: str) -> Array:
        points = [point_at(level, name, dependency, setup, result) for level, result in results]
        for point in (point for point in points if point.fault or (point.value or 0.0) <= 0):
            raise InputError(
                f"Run {source.run.id} cannot be fitted. {point.fault or f'{name} is not positive.'}"
            )
        return np.array([point.value for point in points])

    amplitude = np.array([measured_at(level, "amplitude", result) for level, result in results])
    strain, kh = amplitude / laminate.thickness, series("kh")
    modulus = kh * laminate.thickness / laminate.area
    unit = float(f"{modulus[dependency.reference]:.4g}")
    measured = {"geq": modulus / unit, "heq": series("heq"), "u": series("qd") / (kh * amplitude)}
    terms = {name: _fitted_terms(strain, y, degree) for name, y in measured.items()}
    valid = [dependency.levels[0].at, dependency.levels[-1].at]
    try:
        rubber = HighDamping.model_validate(terms | {"shear_modulus": f"{unit!r} kN/mm^2", "valid": valid})
    except ValueError:
        raise InputError(
            f"The fit to run {source.run.id} gives impossible values. Try another --degree."
        ) from None
    return rubber, [
        Fit(name, strain, y, polynomial.polyval(strain, terms[name])) for name, y in measured.items()
    ]
