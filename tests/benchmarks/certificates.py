"""Signed PDFs, as whole processes that also recompute their runs from raw samples."""

from tests.benchmarks.lots import fill
from tests.benchmarks.rows import ISOPROOF, Row, call, seconds, side_by_side


def measure(folder, short):
    lot = fill(folder, 1300)
    lab, out = lot[-2:], ["--out", folder / "certificate.pdf"]
    test = ["--serial", "P-001", "--simulate", "--speed", "max"]
    call(*ISOPROOF, "run", *lot, *test)
    (one,) = side_by_side(lambda: call(*ISOPROOF, "certify", "last", *out, *lab))
    yield Row("A bearing's PDF", "whole process", one, " s", at_most=2)
    whole = seconds(lambda: call(*ISOPROOF, "certify-lot", *lot, *out))
    yield Row("The PDF of a lot of 1,300", "whole process", whole, " s", at_most=60)
