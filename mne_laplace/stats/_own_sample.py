"""CSD, power and source estimates, measured as they are."""

from typing import Any

import mne
import numpy as np
from mne.time_frequency import AverageTFRArray, SpectrumArray

from .._core import BAD_VALUE, Array, check_option, unit
from ..electrodes import read_positions
from ..energy import resolve_region
from ..heads import fit_sphere
from ._maps import Axes, Maps
from ._sample import UNITS, Sample

_NODES = 60  # to a quarter turn, by which an electrode's share of the scalp is measured


class _Diagonal:
    """A diagonal matrix, as far as products go."""

    __array_ufunc__ = None  # so that an array leaves the product to it

    def __init__(self, values: Array) -> None:
        self._values = values
        self.T = self

    def __len__(self) -> int:
        return len(self._values)

    def __matmul__(self, vector: Array) -> Array:
        return self._values * vector

    __rmatmul__ = __matmul__


class OwnSample(Sample):
    """Maps that are not re-referenced. One of power spans all the frequencies of a time."""

    def __init__(self, maps: Maps, measure: str, region: Any) -> None:
        check_option("measure", measure, UNITS)
        self._axes = axes = maps.axes
        values = maps.values if axes.times is not None else maps.values.swapaxes(2, 3)
        count, n_places, n_freqs, n_times = values.shape
        self.data = values.transpose(3, 0, 1, 2).reshape(n_times, count, 1, -1)
        self.times = np.full(n_times, np.nan) if axes.times is None else axes.times
        self.freqs = axes.freqs
        self.gain = np.ones(n_times)
        if measure == "se" and axes.unit == "V/m²" and axes.info is not None:
            self.name, self.unit = "se", UNITS["se"]
            weights = electrode_areas(axes.info, region)
        else:
            self.name, self.unit = "rms", axes.unit
            members = _members(axes.info, region, n_places)
            weights = members / members.sum() / (1 if axes.is_vector else n_freqs)
        self.root = _Diagonal(np.repeat(np.sqrt(weights), n_freqs))

    def _wrap(self, label: str, values: Array, count: int) -> Any:
        return as_mne(self._axes, values, label, count)


def as_mne(axes: Axes, values: Array, label: str, count: int) -> Any:
    """Return values for each place, frequency and time as one of MNE's objects."""
    if axes.times is None:
        return SpectrumArray(
            values,
            axes.info,
            axes.freqs,
            verbose=False,
        )
    if axes.freqs is not None:
        values = values.reshape(-1, len(axes.freqs), len(axes.times))
        return AverageTFRArray(
            axes.info, values, axes.times, axes.freqs, nave=count, comment=label
        )
    if axes.info is not None:
        return mne.EvokedArray(
            values, axes.info, axes.times[0], label, count, verbose=False
        )
    model = axes.template
    values = values.reshape(*model.data.shape[:-1], -1)
    return type(model)(
        values, model.vertices, axes.times[0], model.tstep, model.subject
    )


def _directions(info: mne.Info) -> tuple[Array, float]:
    points = read_positions(info, info["ch_names"])
    sphere = fit_sphere(points)
    return unit(points - sphere.center), sphere.radius


def electrode_areas(info: mne.Info, region: Any) -> Array:
    """Return the area of a region that is nearest to each electrode, in m²."""
    directions, radius = _directions(info)
    nodes = resolve_region(region, info["ch_names"], directions).quadrature(_NODES)
    nearest = (nodes.directions @ directions.T).argmax(axis=1)
    return radius**2 * np.bincount(nearest, nodes.weights, len(directions))


def _members(info: mne.Info | None, region: Any, count: int) -> Array:
    if region is None:
        return np.ones(count, bool)
    if info is None:
        rule = "be left out for sources, which have their in_label"
        raise BAD_VALUE(name="region", rule=rule, got=repr(region))
    directions = _directions(info)[0]
    members = resolve_region(region, info["ch_names"], directions).contains(directions)
    if not members.any():
        raise BAD_VALUE(name="region", rule="hold an electrode", got=repr(region))
    return members
