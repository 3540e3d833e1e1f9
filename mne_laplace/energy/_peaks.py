"""Surface energy components: peaks of SE between peaks of DSED."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import mne
import numpy as np
from scipy.integrate import trapezoid

from .._core import Array, make_data_frame


@dataclass(frozen=True, eq=False, repr=False)
class EnergyComponents:
    """The components that :meth:`SurfaceEnergy.find_components` found, in order.

    Attributes
    ----------
    latency : ndarray, shape (n_components,)
        The time of the SE peak in seconds.
    start, end : ndarray, shape (n_components,)
        The times of the nearest DSED peaks, or of the ends of the recording. A DSED
        peak counts once SE has fallen halfway to its next valley. A band that would
        reach SE higher than its own peak ends at the valley before that.
    peak : ndarray, shape (n_components,)
        SE at the peak, in V²/m².
    energy : ndarray, shape (n_components,)
        The integral of SE from ``start`` to ``end``, in V² s/m².
    ci : ndarray, shape (2, n_components) | None
        For a list of subjects, the 95 % confidence interval of SE at ``latency``.
    """

    latency: Array
    start: Array
    end: Array
    peak: Array
    energy: Array
    ci: Array | None = None

    def __len__(self) -> int:
        return len(self.latency)

    def __repr__(self) -> str:
        more = f", ... {len(self)} in all" if len(self) > 8 else ""
        return f"<EnergyComponents | {', '.join(self.names[:8]) or 'none'}{more}>"

    @property
    def names(self) -> list[str]:
        """Names in the paper's manner, such as ``SEC175`` for a peak at 175 ms."""
        return [f"SEC{1e3 * latency:z.0f}" for latency in self.latency]

    def to_data_frame(self) -> Any:
        """Return the components as a table.

        Returns
        -------
        table : pandas.DataFrame
            A row for each component and a column for each attribute.
        """
        return make_data_frame(component_columns(self))

    def to_annotations(self) -> mne.Annotations:
        """Return the components as annotations.

        Returns
        -------
        annotations : mne.Annotations
            On the time axis of the recording, ready for ``raw.set_annotations``.
        """
        return mne.Annotations(self.start, self.end - self.start, self.names)


def component_columns(components: EnergyComponents) -> dict[str, Any]:
    """Return the columns of the components' table."""
    columns: dict[str, Any] = {"name": components.names, **asdict(components)}
    if (ci := columns.pop("ci")) is not None:
        columns["ci_low"], columns["ci_high"] = ci
    return columns


def _prominent_peaks(wave: Array, prominence: float) -> Array:
    from scipy.signal import find_peaks  # slow to import

    return find_peaks(wave, prominence=max(prominence * wave.max(initial=0), 1e-9))[0]


def _on_summits(heights: Array, peaks: Array) -> Array:
    """Say of each step whether SE is still nearer to a peak than to the valley beside it.

    A peak of DSED there is noise, and would cut a component's band down to a few samples.
    """
    summit = np.zeros(len(heights), bool)
    for peak, *ends in zip(peaks, np.r_[0, peaks], np.r_[peaks[1:], len(heights) - 1]):
        for end in ends:
            flank = np.linspace(peak, end, abs(end - peak) + 1).round().astype(int)
            is_low = heights[flank] < (heights[peak] + heights[flank].min()) / 2
            summit[flank[: is_low.argmax()]] = True
    return summit[:-1] & summit[1:]


def _is_above_noise(peak: int, se: Array, lower: Array) -> bool:
    """Say whether the band lies above 0 for as long as SE keeps half the peak's height.

    At the peak alone it does so in up to half of the studies that have no response.
    """
    stretch = np.cumsum(se < se[peak] / 2)
    around = (stretch == stretch[peak]) & (se >= se[peak] / 2)
    return bool((lower[around] > 0).all())


def _short_of_higher(
    times: Array, se: Array, peak: int, start: float, end: float
) -> tuple[float, float]:
    """End a band at the valley before any SE that exceeds its peak.

    Such SE is no component, as when it rises until the recording ends.
    """
    higher = np.flatnonzero((se > se[peak]) & (times >= start) & (times <= end))
    if len(before := higher[higher < peak]):
        start = times[before[-1] + se[before[-1] : peak].argmin()]
    if len(after := higher[higher > peak]):
        end = times[peak + se[peak : after[0]].argmin()]
    return start, end


def find_components(
    times: Array, se: Array, dsed: Array, prominence: float, ci: Array | None
) -> EnergyComponents:
    """Return the highest SE peak in each stretch between DSED peaks."""
    se = np.nan_to_num(se)
    heights = se.clip(0) / (se.max() if se.max() > 0 else 1)
    # Where the map is undefined, one component certainly ends.
    dsed = np.nan_to_num(dsed, nan=np.nan_to_num(dsed).max(initial=0))
    peaks = _prominent_peaks(heights, prominence)
    steps = _prominent_peaks(dsed, prominence)
    steps = steps[~_on_summits(heights, peaks)[steps]]
    edges = np.r_[times[0], (times[steps] + times[steps + 1]) / 2, times[-1]]
    if ci is not None:
        peaks = peaks[[_is_above_noise(peak, se, ci[0]) for peak in peaks]]
    stretch = np.searchsorted(steps, peaks)
    rows = []
    chosen = []
    for index in np.unique(stretch):
        peak = max(peaks[stretch == index], key=se.__getitem__)
        start, end = _short_of_higher(times, se, peak, *edges[index : index + 2])
        inside = times[slice(*np.searchsorted(times, [start, end]))]
        at = np.r_[start, inside, end]
        energy = trapezoid(np.interp(at, times, se), at)
        rows.append([times[peak], start, end, se[peak], energy])
        chosen.append(peak)
    found = EnergyComponents(*np.reshape(rows, (-1, 5)).T)
    return found if ci is None else replace(found, ci=ci[:, chosen])
