"""A procedure file: steps and criteria, in terms of a project's named values."""

from lab_config.procedure.library import built_in_procedures, load_procedure
from lab_config.procedure.model import Procedure

__all__ = ["Procedure", "built_in_procedures", "load_procedure"]
