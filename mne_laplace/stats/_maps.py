"""Averages, spectra and source estimates, read into one array with its axes."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.time_frequency import AverageTFR, EpochsSpectrum, EpochsTFR, Spectrum

from .._core import (
    BAD_TYPE,
    BAD_VALUE,
    Array,
    Cause,
    Recording,
    Refusal,
    check_number,
    warn,
    which_recordings,
)
from ..electrodes import locations
from ..energy import Scalp
from ..laplacian import info_at, recorded_sites
from ..preparation import Window, window_samples
from ..recordings import find_rows, names_of_type, read_all, set_info

_SOURCES = (mne.SourceEstimate, mne.VolSourceEstimate, mne.MixedSourceEstimate)
TRIALS = (mne.BaseEpochs, EpochsSpectrum, EpochsTFR)
_CSD_UNIT = "V/m²"

_MIXED = Refusal(
    "mixed-kinds",
    "The data are of mixed kinds: {first}{here}, but {second}{there}.",
    "Treat all alike.",
    TypeError,
)
_NOT_FINITE = Refusal(
    "map-not-finite",
    "There is NaN or infinity{where}.",
    "Mark the channel bad, or crop the data.",
)
_UNKNOWN_PICK = Refusal(
    "unknown-pick", "`picks`: there is no electrode {names}, only {known:64}."
)
_UNEQUAL_AXES = Refusal(
    "unequal-axes",
    "The recordings have unequal {name}: {first}, and {second}.",
    "Crop and resample them alike, or compute them with the same frequencies.",
)
_NO_SHARED = Refusal(
    "no-shared-channel", "No EEG channel is good in all the recordings."
)
_NOT_SHARED = Cause(
    "channels-not-shared",
    "Channels {names} are bad or missing{where}, and so are left out for all.",
    "To keep them, compute each subject's CSD first, which estimates bad channels.",
)
_OTHER_SOURCES = Refusal(
    "unequal-source-spaces",
    "The source space{here} is not that{there}.",
    "Use one template for all, or `mne.compute_source_morph`.",
)
_NO_LOGARITHM = Refusal(
    "power-not-positive",
    "The power is zero or negative{where}, and so has no logarithm.",
    "Pass plain power, without 0 Hz and without a flat channel such as the reference.",
)


@dataclass(frozen=True, eq=False)
class Axes:
    """What the places, frequencies and times of some maps are.

    ``kind`` is "potential", "csd", "power" or "source". Electrodes have an ``info``, and
    sources a ``template``: an estimate on their vertices.
    """

    kind: str
    unit: str
    info: mne.Info | None
    template: Any
    freqs: Array | None
    times: Array | None
    band: tuple[float, float] | None = None  # that was averaged
    window: tuple[float, float] | None = None


class Maps(NamedTuple):
    """Values as (n_rows, n_places, n_freqs, n_times). An absent axis has size one."""

    values: Array
    axes: Axes


def kind_of(one: Any) -> str:
    """Say what a recording holds, in words that tell apart what cannot be compared."""
    if isinstance(one, _SOURCES):
        return "source estimates"
    if not isinstance(one, (mne.Evoked, Spectrum, AverageTFR, *TRIALS)):
        kind = (
            "a list of Evoked, Spectrum (from a Raw's compute_psd), AverageTFR or source "
            "estimates, or one subject's Epochs"
        )
        raise BAD_TYPE(name="data", kind=kind, got=type(one).__name__)
    signal = "CSD" if _is_csd(one.info) else "potentials"
    if isinstance(one, mne.Evoked | mne.BaseEpochs):
        return signal
    if isinstance(one, AverageTFR | EpochsTFR):
        corrected = "" if one.baseline is None else "baseline-corrected "
        return f"{corrected}time-frequency power of {signal}"
    return f"spectra of {signal}"


def _is_csd(info: mne.Info) -> bool:
    derived = info["custom_ref_applied"] == FIFF.FIFFV_MNE_CUSTOM_REF_CSD
    return derived or bool(names_of_type(info, "csd"))


def check_one_kind(items: Sequence[Any]) -> str:
    """Return the kind of all the recordings."""
    kinds = [kind_of(one) for one in items]
    for index, kind in enumerate(kinds):
        if kind != kinds[0]:
            here, there = (which_recordings([n], len(items)) for n in (0, index))
            raise _MIXED(first=kinds[0], here=here, second=kind, there=there)
    return kinds[0]


def read_maps(items: Sequence[Any], window: Window | None, band: Any) -> Maps:
    """Read anything but potentials. Power is averaged before its logarithm is taken."""
    first = items[0]
    times, freqs = (_shared_axis(items, name) for name in ("times", "freqs"))
    if window is not None and times is None:
        rule = "be left out for spectra, which have no times"
        raise BAD_VALUE(name="window", rule=rule, got=repr(window))
    refuse_band(band if freqs is None else None)
    samples = None if window is None or times is None else window_samples(window, times)
    bins = None if band is None or freqs is None else _band_bins(band, freqs)
    info = None if isinstance(first, _SOURCES) else _shared_channels(items)
    if info is None:
        _check_sources(items)
    rows = [len(one) if isinstance(one, TRIALS) else 1 for one in items]
    values = np.empty(0)
    for index, one in enumerate(items):
        own = _average(_average(_read(one, info), bins, 2), samples, 3)
        if not np.isfinite(own).all():
            raise _NOT_FINITE(where=which_recordings([index], len(items)))
        values = values if index else np.empty((sum(rows), *own.shape[1:]))
        values[index : index + rows[index]] = own
    if freqs is not None:
        kind, unit = "power", _take_logarithm(values, items)
    elif info is None:
        kind, unit = "source", "the estimates' unit"
    else:
        kind, unit = "csd", _CSD_UNIT if names_of_type(info, "csd") else "V"
    template = first.copy().crop(first.tmin, first.tmin) if info is None else None
    middles = _middle(freqs, bins), _middle(times, samples)
    spans = _ends(freqs, bins), _ends(times, samples)
    return Maps(values, Axes(kind, unit, info, template, *middles, *spans))


def read_scalp(
    scalp: Scalp,
    insts: Sequence[Recording],
    subjects: Sequence[Hashable],
    laplacian: bool,
    window: Window | None,
) -> Maps:
    """Read potentials in the average reference, or their Laplacian."""
    operator = scalp.laplacian
    names = operator.out_names if laplacian else scalp.names
    if laplacian:
        matrix = operator.matrix
    else:
        sites = find_rows(recorded_sites(operator), names)
        matrix = (np.eye(len(names)) - 1 / len(names))[sites]
    samples = None if window is None else window_samples(window, insts[0].times)
    values = [
        _average(matrix @ scalp.read(inst, subject), samples, -1)
        for inst, subject in zip(insts, subjects)
    ]
    stacked = np.reshape(values, (-1, len(names), 1, values[0].shape[-1]))
    positions = {name: operator.positions[name] for name in names}
    info = info_at(positions, insts[0].info["sfreq"], "csd" if laplacian else "eeg")
    set_info(info, dig=insts[0].info["dig"])
    kind, unit = ("csd", _CSD_UNIT) if laplacian else ("potential", "V")
    times = _middle(insts[0].times, samples)
    span = _ends(insts[0].times, samples)
    return Maps(stacked, Axes(kind, unit, info, None, None, times, None, span))


def pick_places(maps: Maps, picks: str | Sequence[str]) -> Maps:
    """Return the maps at some electrodes. A name such as "Cz+Pz" is their mean."""
    info = maps.axes.info
    if info is None:
        raise BAD_VALUE(name="picks", rule="be left out for sources", got=repr(picks))
    regions = read_picks(picks, info["ch_names"])
    points = locations(info, info["ch_names"])
    middles = {name: points[rows].mean(axis=0) for name, rows in regions.items()}
    picked = info_at(middles, info["sfreq"], info.get_channel_types()[0])
    values = [maps.values[:, rows].mean(axis=1) for rows in regions.values()]
    return Maps(np.stack(values, axis=1), replace(maps.axes, info=picked))


def read_picks(
    picks: str | Sequence[str], names: Sequence[str]
) -> dict[str, list[int]]:
    """Return the rows of each pick's electrodes, whose letter case does not matter."""
    rows = {name.casefold(): row for row, name in enumerate(names)}
    regions = {}
    for pick in [picks] if isinstance(picks, str) else picks:
        members = [pick] if str(pick).casefold() in rows else str(pick).split("+")
        if unknown := [one for one in members if one.casefold() not in rows]:
            raise _UNKNOWN_PICK(names=unknown, known=list(names))
        own = [rows[one.casefold()] for one in members]
        regions["+".join(names[row] for row in own)] = own
    if not regions:
        raise BAD_VALUE(name="picks", rule="name an electrode", got="none")
    return regions


def refuse_band(band: Any) -> None:
    """Refuse a band for data that have no frequencies."""
    if band is not None:
        rule = "be left out unless the data are spectra or time-frequency power"
        raise BAD_VALUE(name="band", rule=rule, got=repr(band))


def _shared_axis(items: Sequence[Any], name: str) -> Array | None:
    first = getattr(items[0], name, None)
    if first is None:
        return None
    slack = 0.01 * np.diff(first).min() if len(first) > 1 else 1e-6
    for index, one in enumerate(items):
        own = getattr(one, name)
        if own.shape != first.shape or np.abs(own - first).max() > slack:
            spans = [
                f"{len(x)} from {x[0]:g} to {x[-1]:g}{which_recordings([n], len(items))}"
                for n, x in ((0, first), (index, own))
            ]
            raise _UNEQUAL_AXES(name=name, first=spans[0], second=spans[1])
    return np.array(first, float)


def _band_bins(band: Any, freqs: Array) -> slice:
    if np.shape(band) != (2,):
        raise BAD_VALUE(name="band", rule="be (low, high) in Hz", got=repr(band))
    low = -np.inf if band[0] is None else check_number("band", band[0])
    high = np.inf if band[1] is None else check_number("band", band[1])
    inside = np.flatnonzero((freqs >= low - 1e-9) & (freqs <= high + 1e-9))
    if not len(inside):
        rule = f"hold one of the frequencies, from {freqs[0]:g} to {freqs[-1]:g} Hz"
        raise BAD_VALUE(name="band", rule=rule, got=repr(band))
    return slice(inside[0], inside[-1] + 1)


def _average(values: Array, span: slice | None, axis: int) -> Array:
    if span is None:
        return values
    return values.take(range(span.start, span.stop), axis).mean(axis, keepdims=True)


def _middle(axis: Array | None, span: slice | None) -> Array | None:
    return None if axis is None else _average(axis.copy(), span, 0)


def _ends(axis: Array | None, span: slice | None) -> tuple[float, float] | None:
    if axis is None or span is None:
        return None
    return float(axis[span][0]), float(axis[span][-1])


def _shared_channels(items: Sequence[Any]) -> mne.Info:
    """Return the Info of the electrodes that are good in every recording."""
    ch_type = "csd" if names_of_type(items[0].info, "csd") else "eeg"
    each = [
        [
            name
            for name in names_of_type(one.info, ch_type)
            if name not in one.info["bads"]
        ]
        for one in items
    ]
    everyone = list(dict.fromkeys(name for names in each for name in names))
    counts = Counter(name for names in each for name in names)
    shared = [name for name in everyone if counts[name] == len(items)]
    if not shared:
        raise _NO_SHARED()
    if lost := [name for name in everyone if name not in shared]:
        lacking = [n for n, names in enumerate(each) if len(names) < len(everyone)]
        warn(_NOT_SHARED(names=lost, where=which_recordings(lacking, len(items))))
    return mne.pick_info(items[0].info, find_rows(items[0].ch_names, shared))


def _check_sources(items: Sequence[Any]) -> None:
    first = items[0]
    for index, one in enumerate(items):
        same = type(one) is type(first) and len(one.vertices) == len(first.vertices)
        same = same and all(map(np.array_equal, one.vertices, first.vertices))
        if not same or len({one.subject, first.subject} - {None}) > 1:
            here, there = (which_recordings([n], len(items)) for n in (index, 0))
            raise _OTHER_SOURCES(here=here, there=there)


def _read(one: Any, info: mne.Info | None) -> Array:
    """Return one recording's values as (n_rows, n_places, n_freqs, n_times)."""
    if isinstance(one, mne.Evoked | mne.BaseEpochs) and info is not None:
        data = read_all(one, info["ch_names"])
    else:
        data = one.data if info is None else one.get_data(info["ch_names"])
    has_freqs, has_times = (hasattr(one, name) for name in ("freqs", "times"))
    trials = isinstance(one, TRIALS)
    if np.iscomplexobj(data) or data.ndim != 1 + trials + has_freqs + has_times:
        kind = "real, and averaged over tapers and segments"
        raise BAD_TYPE(
            name="data", kind=kind, got=f"{data.dtype} of shape {data.shape}"
        )
    data = data if trials else data[None]
    return data.reshape(*data.shape[:2], len(one.freqs) if has_freqs else 1, -1)


def _take_logarithm(values: Array, items: Sequence[Any]) -> str:
    """Turn power into decibels in place, unless it is relative already. Return the unit."""
    if getattr(items[0], "baseline", None) is not None:
        return "baseline-corrected power"
    positive = values.min(axis=(1, 2, 3)) > 0
    if not positive.all():
        where = which_recordings(np.flatnonzero(~positive).tolist(), len(values))
        raise _NO_LOGARITHM(where=where)
    np.log10(values, out=values)
    values *= 10
    return "dB"
