"""An agreement to test a random sample of a lot in place of every bearing."""

from typing import Annotated

from pydantic import Field

from lab_config.model import Fraction, Model, Text


class Sampling(Model):
    agreed_by: Text
    share: Annotated[Fraction, Field(gt=0)] | None = None  # with none, the least that the procedure allows
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**53)] | None = None  # with none, one is made
