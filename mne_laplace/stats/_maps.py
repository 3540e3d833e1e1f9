"""Averages, spectra and source estimates, read into one array with its axes."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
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
from ..energy import Scalp
from ..laplacian import info_at, recorded_sites
from ..preparation import Window, window_samples
from ..recordings import find_rows, names_of_type, read_all, set_info

_VECTORS = (
    mne.VectorSourceEstimate,
    mne.VolVectorSourceEstimate,
    mne.MixedVectorSourceEstimate,
)
_SOURCES = (
    mne.SourceEstimate,
    mne.VolSourceEstimate,
    mne.MixedSourceEstimate,
    *_VECTORS,
)
TRIALS = (mne.BaseEpochs, EpochsSpectrum, EpochsTFR)
_CSD_UNIT = "V/m²"
COHERENCE = "inter-trial coherence"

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

    Electrodes have an ``info``, and sources a ``template``: an estimate on their vertices.
    """

    unit: str
    info: mne.Info | None
    template: Any
    freqs: Array | None
    times: Array | None
    _: KW_ONLY
    band: tuple[float, float] | None = None  # that was averaged
    window: tuple[float, float] | None = None
    are_picked: bool = False  # a few places, which make no map
    is_vector: bool = False  # with three components in the place of frequencies
    has_true_zero: bool = True  # so that values can be tested against it
    reference: str = ""  # what 0 dB is
    quantity: str = ""  # its name, where the unit does not tell it
    method: tuple[str, ...] = ()  # how the jackknife gave it, in sentences for a paper


class Maps(NamedTuple):
    """Values as (n_rows, n_places, n_freqs, n_times). An absent axis has size one."""

    values: Array
    axes: Axes
    whole: "Maps | None" = None  # the waves or spectra behind them, for figures
    # The values at all electrodes, if these are fewer. At one electrode a clean subject
    # can have 20 times the usual noise, so that tells nothing.
    everywhere: Array | None = None


def kind_of(one: Any) -> str:
    """Say what a recording holds, in words that tell apart what cannot be compared."""
    if isinstance(one, _SOURCES):
        return "vector " * isinstance(one, _VECTORS) + "source estimates"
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
        # MNE tells the two apart only in this description of the data.
        is_coherence = str(one.__getstate__()["data_type"]).casefold() == COHERENCE
        held = COHERENCE if is_coherence else "time-frequency power"
        return f"{corrected}{held} of {signal}"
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
    axes = _axes_of(first, info, freqs, times)
    # Electrodes keep their whole waves, or else their whole spectra.
    whole = None
    if info is not None and (samples or (bins and times is None)):
        along = bins if samples else None
        whole = Maps(_stack(items, axes, along, None), _reduce(axes, along, None))
    values = _stack(items, axes, bins, samples)
    if not (finite := np.isfinite(values).all(axis=(1, 2, 3))).all():
        rows = np.flatnonzero(~finite).tolist()
        is_zero = axes.unit == "dB" and np.isneginf(values[rows]).any()
        refusal = _NO_LOGARITHM if is_zero else _NOT_FINITE
        raise refusal(where=which_recordings(rows, len(values)))
    return Maps(values, _reduce(axes, bins, samples), whole)


def _axes_of(
    first: Any, info: mne.Info | None, freqs: Array | None, times: Array | None
) -> Axes:
    if info is None:
        template = first.copy().crop(first.tmin, first.tmin)
        is_vector = isinstance(first, _VECTORS)
        unit = "the estimates' unit"
        return Axes(unit, None, template, None, times, is_vector=is_vector)
    is_csd = bool(names_of_type(info, "csd"))
    axes = Axes(_CSD_UNIT if is_csd else "V", info, None, freqs, times)
    if freqs is None:
        return axes
    name = COHERENCE if COHERENCE in kind_of(first) else "power"
    if getattr(first, "baseline", None) is not None:
        return replace(axes, unit=f"baseline-corrected {name}")
    if name == COHERENCE:
        return replace(axes, unit=name, has_true_zero=False)
    reference = ("1 (V/m²)²" if is_csd else "1 V²") + "/Hz" * (times is None)
    return replace(axes, unit="dB", has_true_zero=False, reference=reference)


def _stack(
    items: Sequence[Any], axes: Axes, bins: slice | None, samples: slice | None
) -> Array:
    """Return the recordings' means over some spans. Power that has no logarithm is -inf."""
    rows = [len(one) if isinstance(one, TRIALS) else 1 for one in items]
    values = np.empty(0)
    for index, one in enumerate(items):
        own = _average(_average(_read(one, axes.info), bins, 2), samples, 3)
        values = values if index else np.empty((sum(rows), *own.shape[1:]))
        values[index : index + rows[index]] = own
    if axes.unit == "dB":
        with np.errstate(divide="ignore"):
            np.log10(values.clip(0, out=values), out=values)
        values *= 10
    return values


def _reduce(axes: Axes, bins: slice | None, samples: slice | None) -> Axes:
    """Return the axes of means over some frequencies and times."""
    return replace(
        axes,
        freqs=_middle(axes.freqs, bins),
        times=_middle(axes.times, samples),
        band=_ends(axes.freqs, bins),
        window=_ends(axes.times, samples),
    )


def average_times(maps: Maps, window: Window | None) -> Maps:
    """Return the mean of waves over a window, if there is one."""
    if window is None or maps.axes.times is None:
        return maps
    samples = window_samples(window, maps.axes.times)
    values = _average(maps.values, samples, 3)
    return Maps(values, _reduce(maps.axes, None, samples), maps, maps.everywhere)


def read_scalp(
    scalp: Scalp,
    insts: Sequence[Recording],
    subjects: Sequence[Hashable],
    laplacian: bool,
) -> Maps:
    """Read potentials in the average reference, or their Laplacian."""
    operator = scalp.laplacian
    names = operator.out_names if laplacian else scalp.names
    if laplacian:
        matrix = operator.matrix
    else:
        sites = find_rows(recorded_sites(operator), names)
        matrix = (np.eye(len(names)) - 1 / len(names))[sites]
    times = insts[0].times.copy()
    values = [matrix @ scalp.read(*one) for one in zip(insts, subjects)]
    stacked = np.reshape(values, (-1, len(names), 1, len(times)))
    positions = {name: operator.positions[name] for name in names}
    info = info_at(positions, insts[0].info["sfreq"], "csd" if laplacian else "eeg")
    set_info(info, dig=insts[0].info["dig"])
    return Maps(stacked, Axes(_CSD_UNIT if laplacian else "V", info, None, None, times))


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
    has_middle = has_freqs or isinstance(one, _VECTORS)
    if np.iscomplexobj(data) or data.ndim != 1 + trials + has_middle + has_times:
        kind = "real, and averaged over tapers and segments"
        raise BAD_TYPE(
            name="data", kind=kind, got=f"{data.dtype} of shape {data.shape}"
        )
    data = data if trials else data[None]
    return data.reshape(*data.shape[:2], data.shape[2] if has_middle else 1, -1)
