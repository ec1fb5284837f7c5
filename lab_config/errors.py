"""The errors that a user can fix."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(Exception):
    """Bad usage, configuration or file. The message names the cause and the fix; nothing was changed."""

    @classmethod
    def listing(cls, heading: str, faults: Iterable[str]) -> "InputError":
        """Make one error that lists all the faults, so that they can be fixed together."""
        return cls("\n".join([heading, *(f"  - {fault}" for fault in dict.fromkeys(faults))]))


class StorageError(Exception):
    """Data could not be written to the run database."""


def suggest(wrong: str, known: Iterable[str]) -> str:
    """Word the fix for a name that is not among `known`."""
    names = list(known)
    close = get_close_matches(wrong.lower(), names, n=1, cutoff=0.75)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(names) or '(none)'}."
