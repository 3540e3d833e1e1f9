"""The bad electrodes that were found."""

from dataclasses import dataclass
from typing import Any

from .._core import Array, fill_doc, make_data_frame
from ._screen import describe_reasons


@dataclass(frozen=True, eq=False, repr=False)
class BadElectrodes:
    """The result of :func:`find_bad_electrodes`.

    Attributes
    ----------
    reasons : dict
        For each bad electrode ``"flat"``, ``"noisy"``, ``"popping"``, ``"swapped"`` or
        ``"bridged"``. Both members of a swapped or bridged pair are named. One dead
        electrode is no longer flat after re-referencing, and then counts as noisy.
    scores : ndarray, shape (n_electrodes,)
        How far each is from what the good ones predict, where 1 is the limit. One
        above it is good if a source explains it. One below it can still be flat,
        bridged or swapped, or have a brief pop.
    ch_names : list of str
        The electrodes that were judged: all that were not already marked bad.
    """

    reasons: dict[str, str]
    scores: Array
    ch_names: list[str]
    _positions: Array

    def __len__(self) -> int:
        return len(self.reasons)

    def __repr__(self) -> str:
        found = f": {describe_reasons(self.reasons)}" if self.reasons else ""
        return f"<BadElectrodes | {len(self)} of {len(self.ch_names)}{found}>"

    @property
    def names(self) -> list[str]:
        """The bad electrodes, in the order of the recording."""
        return list(self.reasons)

    def to_data_frame(self) -> Any:
        """Return a row for each electrode.

        Returns
        -------
        table : pandas.DataFrame
            ``name``, ``score`` and ``reason``, which is empty for a good electrode.
        """
        reasons = [self.reasons.get(name, "") for name in self.ch_names]
        return make_data_frame(
            {"name": self.ch_names, "score": self.scores, "reason": reasons}
        )

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> Any:
        """Plot a map of the scores, with the bad electrodes named.

        Parameters
        ----------
        %(axes)s
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ..viz._results import plot_electrodes

        notes = {
            self.ch_names.index(name): f"{name}\n{why}"
            for name, why in self.reasons.items()
        }
        return plot_electrodes(
            self._positions, self.scores, notes, "Misfit / limit", (0.03, 3), axes, show
        )
