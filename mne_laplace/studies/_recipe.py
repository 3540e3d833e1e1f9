"""The options of a comparison that bear on each subject's maps."""

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from ..electrodes import resolve_montage
from ..preparation import Events, TrialOptions
from ._reading import Reading


@dataclass(frozen=True)
class Recipe:
    """How each subject is read, repaired, cut and reduced.

    ``electrodes`` are those that all subjects have, if some have more. ``positions`` is a
    montage that replaces the subject's own.
    """

    reading: Reading
    events: Events
    trials: TrialOptions
    band: tuple[float, float] | None
    sources: bool
    method: str
    options: dict[str, Any] = field(default_factory=dict)
    repair: bool = False
    electrodes: list[str] | None = None
    positions: Any = None

    @property
    def has_events(self) -> bool:
        """Whether a Raw is cut at its events, and not taken as a whole."""
        return self.events is not None or self.trials.event_column is not None

    def describe(self) -> dict[str, Any]:
        """Return all that a subject's result depends on, but for its files."""
        own = {one.name: getattr(self, one.name) for one in fields(self)}
        return own | {"reading": describe_reading(self.reading)}


def describe_reading(reading: Reading) -> dict[str, Any]:
    """Return the options of reading, with a position file known by its content."""
    montage = reading.montage
    if isinstance(montage, str | Path) and Path(montage).expanduser().is_file():
        montage = resolve_montage(montage)
    return vars(reading) | {"montage": montage}
