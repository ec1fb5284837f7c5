"""Match the engineer's waivers to a procedure's steps, checks and speeds."""

from fnmatch import fnmatchcase

from lab_config.plan import Waiver
from lab_config.procedure import Procedure
from lab_config.project.bearing import Bearing


class Waivers:
    """The waivers of a project and a procedure, and which of them have been used.

    A key is "step", "step.check" or "step.speed". It may have * for any text, and may start with
    "procedure:".
    """

    def __init__(self, procedure: Procedure, bearing: Bearing) -> None:
        self._procedure = procedure
        self._reasons = procedure.waivers | bearing.waivers
        self._used: set[str] = set()
        self.granted: list[Waiver] = []

    def cover(self, what: str, title: str) -> bool:
        """Whether a waiver applies to this step, check or speed. If so, it is added to `granted`."""
        for key, given in self._reasons.items():
            pattern = key.removeprefix(f"{self._procedure.name}:")
            # The dots must agree, or "seismic-*" meant for a step would also waive its checks one by one.
            if pattern.count(".") == what.count(".") and fnmatchcase(what, pattern):
                self._used.add(key)
                if all(one.what != what for one in self.granted):
                    reason, by = (given, None) if isinstance(given, str) else (given.reason, given.by)
                    self.granted.append(Waiver(what=what, reason=reason, by=by, title=title))
                return True
        return False

    @property
    def idle(self) -> list[str]:
        """List the waivers for this procedure that match nothing in it.

        A project's other waivers may be for another procedure.
        """
        mine = [
            key
            for key in self._reasons
            if key in self._procedure.waivers or key.startswith(f"{self._procedure.name}:")
        ]
        return [key for key in mine if key not in self._used]
