"""Turn a prompt into questions at the terminal, and the lines typed into its answer."""

from daq.sequencer.attendant import Answer, Prompt
from daq.sequencer.prompts import EXAMPLES, WANTED_UNITS
from lab_config import units
from lab_config.errors import InputError

_CONFIRMATIONS = {
    "inspect": "Type pass or fail, with any note after it; or later.",
    "perform": "It ends by itself once the machine is unloaded and still, or when you press Enter.",
}


class Interview:
    """A value is always typed, never offered as a default: it goes on the certificate as a person's word."""

    def __init__(self, prompt: Prompt) -> None:
        self.prompt = prompt
        self._values: dict[str, float] = {}
        self._complaint = ""

    @property
    def question(self) -> str:
        name = self._next()
        if name is None:
            return _CONFIRMATIONS.get(self.prompt.kind, "When that is done, stand clear and press Enter.")
        return (
            f"{self._complaint}Then stand clear, and type the {name} with its unit, as in {EXAMPLES[name]}."
        )

    def hear(self, line: str) -> Answer | None:
        """None while there is more to ask."""
        if self.prompt.kind == "inspect":
            word, _, note = line.partition(" ")
            passed = {"pass": True, "fail": False, "later": None}
            word = word.lower().rstrip(",:.")
            return Answer(passed=passed[word], note=note.strip() or None) if word in passed else None
        if name := self._next():
            try:
                self._values[name] = units.parse(line, units.dimension_of(WANTED_UNITS[name]))
                self._complaint = ""
            except InputError as error:
                self._complaint = f"{str(error).partition('. ')[0]}. " if line else ""
        return None if self._next() else Answer(self._values)

    def _next(self) -> str | None:
        return next((name for name in self.prompt.wanted if name not in self._values), None)
