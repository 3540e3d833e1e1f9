"""Source estimates, with the regularisation chosen from the data."""

from typing import Any

import mne
import numpy as np
from mne.minimum_norm import InverseOperator
from mne.utils import logger

from .._core import (
    GCV,
    Recording,
    Spectrum,
    Verbose,
    check_amplitude,
    check_number,
    check_option,
    iter_blocks,
    mode_energy,
    names_of_type,
    readable,
    sample_shape,
    scored_moment,
    second_moment,
    verbose,
    warn,
)
from ._operator import check_data, field_matrix, kernel_of
from ._problem import is_fixed
from ._unregularized import is_epifocus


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
        The curve. Its ``lambda2`` is the one that :func:`apply_inverse` uses.
    """
    inst = readable(inst)
    names = check_data(inst, operator)
    if is_epifocus(operator):
        raise ValueError("EPIFOCUS has no lambda2, so there is no GCV curve.")
    rank = mne.minimum_norm.compute_rank_inverse(operator)
    squares = np.asarray(operator["sing"][:rank], float) ** 2
    moment, count = scored_moment(inst, names, second_moment(inst, names), demean)
    energy = mode_energy(field_matrix(operator)[:rank], moment)
    return GCV([Spectrum(squares, energy, 0, count, 1e-16 * squares.max())])


@verbose
def apply_inverse(
    inst: Recording,
    operator: InverseOperator,
    lambda2: float | str = "gcv",
    *,
    pick_ori: str | None = None,
    verbose: Verbose = None,
) -> Any:
    """Estimate sources. The result is that of MNE's functions with ``method="MNE"``.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked
        The data. EEG may be in any reference.
    operator : mne.minimum_norm.InverseOperator
        From this package or from MNE.
    lambda2 : float | "gcv"
        The regularisation, which as in MNE is 1 / SNR². By default it minimises the
        curve of :func:`compute_inverse_gcv`.
    pick_ori : None | "vector" | "normal"
        For free orientations: the size of the current, its three components, or on a
        surface the one along the normal. A fixed orientation gives a signed value.
    %(verbose)s

    Returns
    -------
    stc : source estimate | list of source estimate
        Of the class that suits the source space. Epochs give a list.
    """
    check_option("pick_ori", pick_ori, (None, "vector", "normal"))
    inst = readable(inst)
    names = check_data(inst, operator)
    check_amplitude(inst, [n for n in names_of_type(inst.info, "eeg") if n in names])
    if not isinstance(lambda2, str):
        amount = check_number("lambda2", lambda2, 0)
    else:
        check_option("lambda2", lambda2, ("gcv",))
        amount = 1.0 if is_epifocus(operator) else _choose(inst, operator)
    if pick_ori == "vector" and operator["units"] == "V":
        raise ValueError("The potential in depth has no direction. Use pick_ori=None.")
    magnitude = pick_ori is None and not is_fixed(operator)
    kernel = kernel_of(operator, amount, "MNE", "vector" if magnitude else pick_ori)
    matrix = kernel.data.reshape(-1, len(names))
    rows = kernel.data.shape[: 1 if magnitude else -1]

    *epochs, n_times = sample_shape(inst)
    data = np.empty((*epochs, *rows, n_times))
    for where, block in iter_blocks(inst, names, width=max(2**22 // len(matrix), 64)):
        values = (matrix @ block).reshape(*kernel.data.shape[:-1], -1)
        if magnitude:
            values = np.sqrt(np.einsum("sot,sot->st", values, values))
        data[where[:-1]][..., where[-1]] = values
    kind = type(kernel.magnitude() if magnitude else kernel)
    tmin = 0.0 if isinstance(inst, mne.io.BaseRaw) else inst.times[0]
    stcs = [
        kind(one, kernel.vertices, tmin, 1 / inst.info["sfreq"], kernel.subject)
        for one in data.reshape(-1, *rows, n_times)
    ]
    return stcs if epochs else stcs[0]


def _choose(inst: Recording, operator: InverseOperator) -> float:
    gcv = compute_inverse_gcv(inst, operator)
    logger.info(f"GCV chose lambda2 = {gcv.lambda2:.3g}, df = {gcv.df:.1f}")
    if gcv.boundary == "smooth":
        warn(
            "The GCV minimum lies at the boundary, with nearly everything regularised "
            "away. Likely causes are no signal, a missing baseline or an unmarked bad "
            "channel."
        )
    elif gcv.boundary == "rough":
        warn(
            "The GCV minimum lies at the boundary, with hardly any regularisation. Unless "
            "the data are free of noise, the noise is not what the operator assumes: give "
            "it a noise_cov, or set lambda2."
        )
    return gcv.lambda2
