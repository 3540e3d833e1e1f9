"""The options of a comparison that bear on each subject's maps."""

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from ..electrodes import resolve_montage
from ..laplacian import METHODS
from ..preparation import Events, TrialOptions, read_pools
from ._cap import CapGeometry
from ._fingerprint import with_defaults
from ._reading import Reading


@dataclass(frozen=True)
class Recipe:
    """How each subject is read, repaired, cut and reduced.

    ``electrodes`` are those that all subjects have, if some have more. A ``cap`` replaces
    the subject's own positions.
    """

    reading: Reading
    events: Events
    trials: TrialOptions
    band: tuple[float, float] | None
    method: str
    options: dict[str, Any] = field(default_factory=dict)
    repair: bool = False
    electrodes: list[str] | None = None
    cap: CapGeometry | None = None

    @property
    def has_events(self) -> bool:
        """Whether a Raw is cut at its events, and not taken as a whole."""
        return self.events is not None or self.trials.event_column is not None

    @property
    def wanted(self) -> list[str] | None:
        """The names of the events that a Raw is cut at. None stands for all."""
        names = {name for pool in read_pools(self.events).values() for name in pool}
        return None if self.has_events and not names else sorted(names)

    @property
    def uses_gcv(self) -> bool:
        """Whether the data are to choose a spline's smoothing."""
        is_chosen = isinstance(self.options.get("lambda2", "auto"), str)
        is_free = is_chosen and self.options.get("df") is None
        return METHODS[self.method].is_spline and is_free

    def describe(self) -> dict[str, Any]:
        """Return all that a subject's result depends on, but for its files."""
        own = {one.name: getattr(self, one.name) for one in fields(self)}
        return own | {
            "reading": describe_reading(self.reading),
            "options": with_defaults(self.method, self.options),
        }


def describe_reading(reading: Reading) -> dict[str, Any]:
    """Return the options of reading, with a position file known by its content."""
    montage = reading.montage
    if isinstance(montage, str | Path) and Path(montage).expanduser().is_file():
        montage = resolve_montage(montage)
    return vars(reading) | {"montage": montage}
