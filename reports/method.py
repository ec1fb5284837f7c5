"""The definitions and the decision rule that a document states."""

from collections.abc import Iterable

from acceptance.evaluation.checks.check_kinds import CHECK_KINDS, CheckDefinition
from acceptance.properties import PROPERTIES
from reports.content import Block, Column, Grid, Paragraph

_SOURCES = (
    "Standard: taken from AASHTO 1999 or ISO 22762-3:2010. Practice: common practice, not checked against "
    "a standard's text. Default: this product's own rule."
)
_CYCLE = CheckDefinition(
    "Cycle",
    "One excursion to each side of the centre, cut where the displacement crosses it. X1 and X2 are the "
    "greatest and least displacement from the centre, and Q1 and Q2 the greatest and least force.",
    "Default",
)
# The terms of whole tests and lots. A property or a step's check is defined where it is declared.
_GENERAL_TERMS = {
    "specimens": CheckDefinition(
        "Specimens",
        "A difference between specimens is a share of their mean. A pair counts as one specimen.",
        "Default",
    ),
    "system": CheckDefinition(
        "Whole system",
        "Stiffness is the sum over the bearing types of quantity × mean keff. Damping is the sum of "
        "quantity × mean edc, over 2π × the sum of quantity × keff × amplitude².",
        "Practice",
    ),
    "valid": CheckDefinition(
        "Test conditions",
        "A step counts only within the allowed values printed with it, which the procedure may set. "
        "An invalid test neither passes nor fails a bearing.",
        "Default",
    ),
    "lot": CheckDefinition(
        "Lot",
        "The bearings of one design. Each serial counts once. A FAIL counts until its run is voided or "
        "the bearing is withdrawn; otherwise the latest PASS counts.",
        "Default",
    ),
    "global": CheckDefinition(
        "Global tolerance", "ISO 22762-3:2010, 5.3, is read as a limit on the lot's mean.", "Practice"
    ),
}


def definitions(names: Iterable[str]) -> Grid:
    """Make the table that defines the properties, kinds of check and general terms among `names`."""
    used = set(names)
    rows = [_CYCLE] if "amplitude" in used else []
    for one in PROPERTIES.values():
        if one.name in used:
            rows += [
                CheckDefinition("" if place else one.heading, text, source)
                for place, (text, source) in enumerate(one.definition)
            ]
    rows += [kind.definition for name, kind in CHECK_KINDS.items() if name in used and kind.definition]
    rows += [term for name, term in _GENERAL_TERMS.items() if name in used]
    return Grid([Column("Term"), Column("Definition", share=1), Column("Source")], rows, note=_SOURCES)


def decision_rule(guard_band: float | None) -> str:
    """How uncertainty bears on a verdict, in one or two sentences."""
    if guard_band:
        return (
            f"Guarded acceptance: a result passes only {guard_band:g} × U or more inside its limits. "
            "Outside them it fails, and in between there is no verdict."
        )
    return "Simple acceptance: a result within its limits passes, and one within U of a limit is flagged."


def rule_and_uncertainty(guard_band: float | None) -> list[Block]:
    """Make the paragraphs that state the decision rule and what the uncertainty covers."""
    rule = (
        f"{decision_rule(guard_band)} Limits are compared unrounded, and are inclusive unless shown < or >."
    )
    uncertainty = (
        "U is the expanded uncertainty (k = 2, about 95 %) that the sensors' calibrations give a result: the "
        "relative uncertainties of its channels, added in quadrature. It leaves out alignment, noise, "
        "corrections and the specimen's own variation. It is not evaluated for a ratio of one sensor's "
        "readings, a sign or a distance travelled."
    )
    return [Paragraph(rule, lead="Decision rule."), Paragraph(uncertainty, lead="Uncertainty.")]
