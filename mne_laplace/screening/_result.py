"""The bad electrodes that were found."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import mne

from .._core import Array, fill_doc, join_groups, list_names, make_data_frame
from ._disturbance import Disturbance
from ._repairs import Repairs, as_annotations
from ._telling import describe_reasons


@dataclass(frozen=True, eq=False, repr=False)
class BadElectrodes:
    """The result of :func:`find_bad_electrodes`.

    Attributes
    ----------
    reasons : dict
        For each bad electrode ``"flat"``, ``"noisy"``, ``"swapped"``, ``"bridged"``,
        ``"dropout"``, ``"saturated"`` or ``"popping"``. All members of a swap or a bridge
        are named. A dead electrode is no longer flat after re-referencing, and then
        counts as noisy.
    scores : ndarray, shape (n_electrodes,)
        How far each is from what the good ones predict, where 1 is the limit. One
        above it is good if a source explains it. One below it can still be flat,
        bridged or swapped, or fail for a while.
    ch_names : list of str
        The electrodes that were judged: all that were not already marked bad.
    cap_fits : bool
        False if the channels that are most alike lie far apart, as with a wrong montage
        or exchanged connectors. The reasons then mean little.
    mains : list of str
        The noisy electrodes with mostly line noise, at 50 or 60 Hz. A notch filter may save
        them.
    disturbed : list
        Where most of the cap is disturbed, as by a movement: the indices of trials, or
        for a Raw each (start, stop) in its ``times``. The electrodes were judged on the
        rest.
    """

    reasons: dict[str, str]
    scores: Array
    ch_names: list[str]
    _positions: Array
    cap_fits: bool = True
    mains: list[str] = field(default_factory=list)
    disturbed: list[Any] = field(default_factory=list)
    _repairs: Repairs = Repairs()
    _first_time: float = 0

    def __len__(self) -> int:
        return len(self.reasons)

    def __repr__(self) -> str:
        found = f": {describe_reasons(self.reasons)}" if self.reasons else ""
        if self.mains:
            found += f"; line noise in {list_names(self.mains)}: try a notch filter"
        if self.disturbed:
            found += f"; disturbed in {Disturbance(self.disturbed).describe()}"
        misfit = "" if self.cap_fits else "the cap does not fit; "
        return f"<BadElectrodes | {misfit}{len(self)} of {len(self.ch_names)}{found}>"

    @property
    def bridges(self) -> list[tuple[str, ...]]:
        """The groups of bridged electrodes that can serve as one electrode each."""
        return list(self._repairs.bridges)

    @property
    def swaps(self) -> list[tuple[str, ...]]:
        """The pairs of channels that fit as well as the rest once they are exchanged."""
        return list(self._repairs.swaps)

    @property
    def spans(self) -> mne.Annotations:
        """Where a channel fails for a while, as BAD annotations that name it.

        Add them to the recording, and every Laplacian estimates the channel there.
        """
        spans = self._repairs.spans
        date = spans[0].date if spans else None
        # Without a date, MNE counts the annotations that it is given from the first sample.
        return as_annotations(spans, date, self._first_time if date is None else 0)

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
            index: f"{name}\n{self.reasons[name]}"
            for index, name in enumerate(self.ch_names)
            if name in self.reasons
        }
        return plot_electrodes(
            self._positions, self.scores, notes, "Misfit / limit", (0.03, 3), axes, show
        )


def beyond_repair(bad: BadElectrodes) -> dict[str, str]:
    """Return the reason for each electrode that has to be left out."""
    repaired = bad._repairs.channels
    return {name: why for name, why in bad.reasons.items() if name not in repaired}


def merge_faults(found: Sequence[BadElectrodes]) -> BadElectrodes:
    """Return the faults of recordings that will share one operator.

    What is bad or bridged in one counts so in all. An exchange would spoil a recording
    that does not have it, so a pair that is swapped in only some is left out.
    """
    if len(found) == 1:
        return found[0]
    swaps = [p for p in found[0].swaps if all(p in other.swaps for other in found)]
    lost = {name for one in found for name in beyond_repair(one)}
    lost |= {n for one in found for p in one.swaps if p not in swaps for n in p}
    groups = join_groups(group for one in found for group in one.bridges)
    lost |= {name for group in groups if lost & set(group) for name in group}
    spans = dict.fromkeys(span for one in found for span in one._repairs.spans)
    reasons = {name: why for one in found for name, why in one.reasons.items()}
    return replace(
        found[0],
        reasons=reasons,
        cap_fits=all(one.cap_fits for one in found),
        mains=list(dict.fromkeys(name for one in found for name in one.mains)),
        _repairs=Repairs(
            tuple(tuple(group) for group in groups if not lost & set(group)),
            tuple(swaps),
            tuple(span for span in spans if span.channel not in lost),
        ),
    )
