"""Whether a step's speed lies in a window that its procedure allows."""

from lab_config.plan import SpeedWindow


def within(value: float | None, lower: float | None, upper: float | None) -> bool:
    """Inclusive. An unknown value is within nothing but no limits at all."""
    return (lower is None or (value is not None and value >= lower)) and (
        upper is None or (value is not None and value <= upper)
    )


def in_window(window: SpeedWindow, frequency: float | None, velocity: float | None) -> bool:
    return within(frequency, window.min_frequency, window.max_frequency) and within(
        velocity, window.min_velocity, window.max_velocity
    )
