"""The covariance of a recording's noise."""

from collections import Counter
from collections.abc import Sequence
from copy import deepcopy

import mne
import numpy as np
from mne.utils import logger

from .._core import (
    Array,
    Recording,
    Refusal,
    Verbose,
    contrasts,
    count_above_gap,
    verbose,
    without_mean,
)
from ..recordings import (
    artefact_projs,
    as_recordings,
    check_finite,
    drop_bad,
    find_rows,
    names_of_type,
    projector_matrix,
    read_all,
    readable,
    second_moment,
)
from ._covariance import mark_laplacian_covariance
from ._windows import MIN_BASELINE, Window, baseline_samples, window_samples

_TYPES = ("eeg", "csd", "mag", "grad")
# Below this share of the largest, a dimension is the rounding of single precision.
_ROUNDING = 1e-6

_ONE_CHANNEL = Refusal(
    "noise-of-one-channel",
    "A noise covariance needs two good EEG or MEG channels, or more.",
    "Check the channel types (`set_channel_types`) and `info['bads']`.",
)
_NO_RESIDUAL = Refusal(
    "noise-of-one-trial",
    "Each condition has one trial, which leaves no residual.",
    "Pass the Raw, or an average with a baseline.",
)
_SHORT_BASELINE = Refusal(
    "noise-of-short-baseline",
    "The noise of an average needs {least} samples before time zero, or in `window`.",
    "Pass the Epochs or the Raw, or a longer window.",
)
_FLAT_NOISE = Refusal(
    "noise-of-flat-data", "The data are flat there, so they have no noise to estimate."
)


@verbose
def estimate_noise(
    inst: Recording | list[mne.Evoked],
    *,
    window: Window | None = None,
    verbose: Verbose = None,
) -> mne.Covariance:
    """Estimate the covariance of the noise in single trials.

    With n channels and about s independent samples, the estimate is shrunk towards white
    noise by the share n / (n + s). It keeps the rank that a reference, interpolation or
    ICA has left.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked | list of mne.Evoked
        Of a Raw, all samples but BAD spans and padding are used; high-pass filter it
        first, or its drift counts as noise. Of Epochs, the residuals about each
        condition's average are used. Of averages, the baselines are used, and are scaled
        by ``nave``. Trials give a better estimate than their average does.
    window : (float | None, float | None) | None
        Use only these times, in seconds. By default that is all of a Raw or of Epochs,
        and the samples before time zero of an average.
    %(verbose)s

    Returns
    -------
    noise_cov : mne.Covariance
        Of the good EEG, CSD and MEG channels.
    """
    if isinstance(inst, mne.io.BaseRaw):
        return _of_raw(readable(inst), window)
    if isinstance(inst, mne.BaseEpochs):
        return noise_of_trials([readable(inst)], window)
    averages = as_recordings(inst)
    if not all(isinstance(one, mne.Evoked) for one in averages):
        raise TypeError("A list must hold Evoked. Join Raw or Epochs with make_trials.")
    return _of_averages(averages, window)


def _good_channels(insts: Sequence[Recording]) -> list[str]:
    bads = {name for one in insts for name in one.info["bads"]}
    names = [n for n in names_of_type(insts[0].info, *_TYPES) if n not in bads]
    if len(names) < 2:
        raise _ONE_CHANNEL()
    return names


def _of_raw(raw: mne.io.BaseRaw, window: Window | None) -> mne.Covariance:
    names = _good_channels([raw])
    if window is not None:
        times = raw.times[window_samples(window, raw.times)]
        raw = raw.copy().crop(times[0], times[-1])
    moments = second_moment(raw, names)
    count = moments.n_frames
    return _as_covariance(count * moments.centred, count - 1, names, raw.info)


def noise_of_trials(
    groups: Sequence[mne.BaseEpochs], window: Window | None = None
) -> mne.Covariance:
    """Pool the residuals of several Epochs, reading one trial at a time.

    This is ``mne.compute_covariance(..., keep_sample_mean=False)``, which would load them.
    """
    names = _good_channels(groups)
    scatter = np.zeros((len(names), len(names)))
    dof = 0
    for epochs in groups:
        rows = find_rows(epochs.ch_names, names)
        samples = window_samples(window, epochs.times)
        means: dict[int, Array] = {}
        counts: Counter[int] = Counter()
        for code, trial in zip(drop_bad(epochs).events[:, 2], epochs):
            data = trial[rows, samples]
            check_finite(data, names)
            # Welford's update, which loses no digits to a large response or offset.
            counts[code] += 1
            step = data - means.setdefault(code, data)
            means[code] = means[code] + step / counts[code]
            scatter += (1 - 1 / counts[code]) * step @ step.T
        dof += (counts.total() - len(counts)) * (samples.stop - samples.start)
    if not dof:
        raise _NO_RESIDUAL()
    return _as_covariance(scatter, dof, names, groups[0].info)


def _of_averages(averages: list[mne.Evoked], window: Window | None) -> mne.Covariance:
    names = _good_channels(averages)
    scatter = np.zeros((len(names), len(names)))
    everything = np.zeros_like(scatter)
    dof = 0
    for evoked in averages:
        if window is None:
            samples = baseline_samples(evoked.times)
        else:
            samples = window_samples(window, evoked.times)
        if samples is None or samples.stop - samples.start < MIN_BASELINE:
            raise _SHORT_BASELINE(least=MIN_BASELINE)
        data = read_all(evoked, names)
        baseline = data[:, samples] - data[:, samples].mean(axis=1, keepdims=True)
        scatter += evoked.nave * baseline @ baseline.T
        everything += data @ data.T
        dof += baseline.shape[1] - 1
    n_samples = sum(len(evoked.times) for evoked in averages)
    seen = everything if n_samples > len(names) else None
    return _as_covariance(scatter, dof, names, averages[0].info, seen)


def _as_covariance(
    scatter: Array,
    dof: int,
    names: list[str],
    info: mne.Info,
    seen: Array | None = None,
) -> mne.Covariance:
    """Shrink a sum of products. ``seen`` may show the rank from more samples."""
    if dof < 1 or not contrasts(scatter).max() > 0:
        raise _FLAT_NOISE()
    if seen is None and dof > len(names):
        seen = scatter
    independent = independent_count(dof, info)
    share = len(names) / (len(names) + independent)

    # An artefact that a projector will remove must not set the level of the white noise.
    projector = projector_matrix(artefact_projs(info["projs"], names), names)
    clean = projector @ scatter @ projector
    seen = None if seen is None else projector @ seen @ projector
    white = np.zeros_like(scatter)
    for ch_type in _TYPES:
        rows = np.flatnonzero(np.isin(names, names_of_type(info, ch_type)))
        if len(rows):
            block = np.ix_(rows, rows)
            shown = None if seen is None else seen[block]
            white[block] = _white_like(clean[block], shown, ch_type == "eeg")
    matrix = ((1 - share) * scatter + share * white) / dof
    cov = mne.Covariance(
        matrix, names, [], deepcopy(info["projs"]), dof, method="shrunk"
    )
    if names_of_type(info, "csd"):
        mark_laplacian_covariance(cov)
    logger.info(f"Estimated the noise from {dof} samples, and shrank it by {share:.1%}")
    return cov


def _white_like(scatter: Array, seen: Array | None, has_reference: bool) -> Array:
    """Return white noise of the same power, in the dimensions that the data have."""
    span = np.eye(len(scatter))
    if has_reference:
        # The result must not depend on the reference that the data happen to have.
        scatter = without_mean(scatter)
        seen = None if seen is None else without_mean(seen)
        span = without_mean(span)
    if not scatter.any():
        return scatter
    if seen is not None:
        vectors = np.linalg.eigh(seen)[1][:, -count_above_gap(seen, _ROUNDING) :]
        span = span @ vectors @ vectors.T @ span
    return span * scatter.trace() / span.trace()


def independent_count(n_samples: float, info: mne.Info) -> float:
    """Return what filtered samples are worth: a band of B Hz holds 2 B in a second."""
    bandwidth = info["lowpass"] - info["highpass"]
    return float(max(n_samples * min(2 * bandwidth / info["sfreq"], 1), 1))
