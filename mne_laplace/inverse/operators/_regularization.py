"""Choosing an inverse operator's lambda2 from the data."""

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.minimum_norm import InverseOperator
from mne.utils import logger
from scipy.special import chdtri

from ..._core import (
    GCV,
    Array,
    Cause,
    Recording,
    Spectrum,
    Verbose,
    spectra_of,
    verbose,
    warn,
)
from ...preparation import Window, baseline_samples, window_samples
from ...recordings import (
    copy_without_data,
    data_of,
    iter_blocks,
    mode_energy,
    readable,
    sample_shape,
    scored_moment,
    second_moment,
    set_data,
)
from .._rules import Chance, Smoothing
from ._criteria import evidence, response_energy, risk
from ._operator import (
    channel_names,
    check_data,
    field_matrix,
    has_measured_noise,
    is_complex,
)
from ._unregularized import is_adaptive, is_epifocus

_MEG_NOISE = Cause(
    "meg-noise-not-white",
    "MEG's noise is not white, so GCV regularises too little.",
    "Give the operator a `noise_cov`, or keep the data's baseline.",
)
_NO_RESPONSE = Cause(
    "lambda2-without-response",
    "No response stands out from the noise, so the regularisation is the conventional "
    "1/9.",
    "Check for a missing baseline or an unmarked bad channel.",
)
_GCV_SMOOTH = Cause(
    "inverse-gcv-too-smooth",
    "The GCV minimum lies at the boundary or near it, with nearly everything regularised "
    "away. Likely causes are many samples without a response, a missing baseline or an "
    "unmarked bad channel.",
    "Use `lambda2='auto'`.",
)
_GCV_ROUGH = Cause(
    "inverse-gcv-too-rough",
    "The GCV minimum lies at the boundary, with hardly any regularisation. Unless the "
    "data are free of noise, the noise is not what the operator assumes.",
    "Give it a `noise_cov`, or set `lambda2`.",
)


@verbose
def compute_inverse_gcv(
    inst: Recording,
    operator: InverseOperator,
    *,
    demean: bool | str = "auto",
    verbose: Verbose = None,
) -> GCV:
    """Compute the GCV curve of an inverse operator on whitened data.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked
        The data. All frames outside spans annotated BAD are scored together.
    operator : mne.minimum_norm.InverseOperator
        Any but EPIFOCUS, which has no regularisation.
    demean : bool | "auto"
        As for :func:`make_spline_laplacian`.
    %(verbose)s

    Returns
    -------
    gcv : GCV
        The curve. Its ``lambda2`` is what ``lambda2="gcv"`` stands for.
    """
    inst = _real_part(readable(inst))
    names = check_data(inst, operator)
    if is_epifocus(operator):
        raise ValueError("EPIFOCUS has no lambda2, so there is no GCV curve.")
    if is_adaptive(operator):
        raise ValueError(
            "An adaptive operator has learned its regularisation, "
            "so there is no GCV curve."
        )
    rank = mne.minimum_norm.compute_rank_inverse(operator)
    squares = np.asarray(operator["sing"][:rank], float) ** 2
    moment, count = scored_moment(inst, names, second_moment(inst, names), demean)
    energy = mode_energy(field_matrix(operator)[:rank], moment)
    return GCV([Spectrum(squares, energy, 0, count, 1e-16 * squares.max())])


@verbose
def estimate_lambda2(
    inst: Recording,
    operator: InverseOperator,
    *,
    window: Window | None = None,
    verbose: Verbose = None,
) -> float:
    """Choose the regularisation that :func:`apply_inverse` uses by default.

    It suits the samples that reach half the peak power of the response. Epochs are
    judged by their average, so that their estimates average to its estimate. An operator
    with a noise covariance gets the most likely value. One without gets that of the least
    expected error, given the noise before time zero, or failing that the one of GCV.

    It is never below 0.0003. However clean the data are, the head model errs by two
    percent or more, and a smaller value would fit that error.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked
        The data. Keep their baseline.
    operator : mne.minimum_norm.InverseOperator
        Any but EPIFOCUS, which has no regularisation.
    window : (float | None, float | None) | None
        The response, in seconds. The baseline then ends where this starts, if that is
        before time zero. By default the response is sought at all times.
    %(verbose)s

    Returns
    -------
    lambda2 : float
        For this package's functions or MNE's. If nothing stands out from the noise it
        is MNE's conventional 1/9, with a warning.
    """
    inst = _real_part(readable(inst))
    check_data(inst, operator)
    if is_adaptive(operator):
        logger.info("lambda2 has no effect on an adaptive operator")
        return Smoothing.CONVENTIONAL
    if window is not None and isinstance(inst, mne.io.BaseRaw):
        times = inst.times[window_samples(window, inst.times)]
        inst = inst.copy().crop(times[0], times[-1])
    gcv = compute_inverse_gcv(inst, operator)
    (spectrum,) = spectra_of(gcv)
    if (scores := _score(inst, operator, gcv.lambda2s, spectrum, window)) is not None:
        lambda2 = float(gcv.lambda2s[scores.argmin()])
    elif not _has_collapsed(gcv.lambda2, spectrum):
        if operator["methods"] != FIFF.FIFFV_MNE_EEG and not gcv.boundary:
            warn(_MEG_NOISE())
        return max(lambda2_by_gcv(gcv), Smoothing.FLOOR)
    else:
        lambda2 = gcv.lambda2
    if _has_collapsed(lambda2, spectrum):
        warn(_NO_RESPONSE())
        return Smoothing.CONVENTIONAL
    lambda2 = max(lambda2, Smoothing.FLOOR)
    logger.info(f"Chose lambda2 = {lambda2:.3g}")
    return lambda2


def _real_part(inst: Recording) -> Recording:
    """Return the data, or the signal of which they are the analytic signal."""
    if not is_complex(inst):
        return inst
    real = copy_without_data(inst)
    set_data(real, data_of(inst).real)
    return real


def _score(
    inst: Recording,
    operator: InverseOperator,
    lambda2s: Array,
    spectrum: Spectrum,
    window: Window | None,
) -> Array | None:
    """Score each lambda2, unless nothing tells the noise."""
    squares = spectrum.eigenvalues
    rank = len(squares)
    measured = has_measured_noise(operator)
    tail = spectrum.energy[rank // 2 :].mean()
    nominal = 1 / getattr(inst, "nave", 1)
    stated = float(
        np.clip(nominal, Chance.LEAST_NOISE * tail, Chance.MOST_NOISE * tail)
    )
    overall = evidence(lambda2s, squares, spectrum.energy, stated) if measured else None
    if isinstance(inst, mne.io.BaseRaw):
        return overall

    modes, n_epochs = _average_modes(inst, operator, rank)
    power = (modes**2).mean(axis=0)
    noise = stated / n_epochs
    before = baseline_samples(inst.times, window)
    samples = window_samples(window, inst.times)
    response = modes[:, samples]
    has_response = window is not None or inst.times[-1] >= 0
    if before and has_response and power[before].mean() > 1e-12 * power.max():
        noise = power[before].mean()
        if not measured:
            each = (modes[:, before] ** 2).mean(axis=1)
            return risk(lambda2s, squares, response_energy(response, noise), each)
    chance = noise * chdtri(rank, Smoothing.FALSE_RESPONSE / response.shape[1]) / rank
    # A window is the response, whether or not it stands out in all eigenfields together.
    if not measured or (window is None and power.max() < chance):
        return overall
    return evidence(lambda2s, squares, response_energy(response, noise), noise)


def _average_modes(
    inst: Recording, operator: InverseOperator, rank: int
) -> tuple[Array, int]:
    """Return the eigenfields' waves, averaged over any epochs, and the count of those."""
    rows = field_matrix(operator)[:rank]
    modes = np.zeros((rank, len(inst.times)))
    count = int(np.prod(sample_shape(inst)[:-1]))
    for where, block in iter_blocks(inst, channel_names(operator)):
        modes[:, where[-1]] += rows @ block / count
    return modes, count


def _has_collapsed(lambda2: float, spectrum: Spectrum) -> bool:
    """Say whether fewer degrees of freedom are left than one dipole needs."""
    df = spectrum.evaluate(np.array(lambda2))[0]
    return bool(df < min(Smoothing.LEAST_DF, len(spectrum.eigenvalues) / 4))


def lambda2_by_gcv(gcv: GCV) -> float:
    """Return the minimum of a curve, with a warning if it cannot be trusted."""
    logger.info(f"GCV chose lambda2 = {gcv.lambda2:.3g}, df = {gcv.df:.1f}")
    if gcv.boundary == "smooth" or _has_collapsed(gcv.lambda2, spectra_of(gcv)[0]):
        warn(_GCV_SMOOTH())
    elif gcv.boundary == "rough":
        warn(_GCV_ROUGH())
    return gcv.lambda2
