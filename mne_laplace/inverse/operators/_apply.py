"""Source estimates."""

from collections.abc import Iterator
from typing import Any

import mne
import numpy as np
from mne.minimum_norm import InverseOperator

from ..._core import (
    BAD_VALUE,
    Recording,
    Verbose,
    check_number,
    check_option,
    verbose,
    warn,
)
from ...recordings import (
    check_amplitude,
    check_finite,
    excused_spans,
    find_rows,
    iter_slices,
    names_of_type,
    read_block,
    readable,
    sample_shape,
)
from .._rules import Smoothing
from ._far_fields import doubt_peaks
from ._operator import check_data, is_complex, kernel_of
from ._problem import is_fixed, is_potential
from ._regularization import compute_inverse_gcv, estimate_lambda2, lambda2_by_gcv
from ._standardized import standardize_operator
from ._unregularized import is_adaptive, is_epifocus


@verbose
def apply_inverse(
    inst: Recording,
    operator: InverseOperator,
    lambda2: float | str = "auto",
    *,
    standardize: bool = False,
    pick_ori: str | None = None,
    label: Any = None,
    return_generator: bool = False,
    verbose: Verbose = None,
) -> Any:
    """Estimate sources. The currents are those of MNE's functions with ``method="MNE"``.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked
        The data. EEG may be in any reference. They may be complex, as after
        ``apply_hilbert``.
    operator : mne.minimum_norm.InverseOperator
        From this package or from MNE.
    lambda2 : float | "auto" | "gcv"
        The regularisation, which as in MNE is 1 / SNR². ``"auto"`` is that of
        :func:`estimate_lambda2`, or 1/9 with ``standardize``. ``"gcv"`` is that of
        :func:`compute_inverse_gcv`. It has no effect on EPIFOCUS, or on an adaptive
        operator.
    standardize : bool
        Whether to give the :ref:`standardised image <standardized>`, whose peak is not
        drawn inwards as LAURA's is. **It is a statistic with no unit, and no current.** It
        grows with the root of ``nave``, as MNE's sLORETA does, and gives no p-value. It
        shows the strongest source, which may be a far field. An Evoked gets a warning
        for the times at which it peaks below the cerebrum.
    pick_ori : None | "vector" | "normal"
        For free orientations: the size of the current, its three components, or on a
        surface the one along the normal. A fixed orientation gives a signed value. Complex
        data give complex values, except for the size.
    label : mne.Label | mne.BiHemiLabel | None
        Estimate only the sources in this part of a cortex.
    return_generator : bool
        Whether Epochs yield their estimates one by one, which spares memory.
    %(verbose)s

    Returns
    -------
    stc : source estimate | list of source estimate
        Of the class that suits the source space. Epochs give a list.
    """
    check_option("pick_ori", pick_ori, (None, "vector", "normal"))
    check_option("standardize", standardize, (False, True))
    inst = readable(inst)
    names = check_data(inst, operator)
    check_amplitude(inst, [n for n in names_of_type(inst.info, "eeg") if n in names])
    if return_generator and not isinstance(inst, mne.BaseEpochs):
        raise ValueError("return_generator needs Epochs.")
    if pick_ori == "vector" and is_potential(operator):
        raise ValueError("The potential in depth has no direction. Use pick_ori=None.")
    if pick_ori is not None and standardize:
        rule = "be None for the standardised image, which has no direction"
        raise BAD_VALUE(name="pick_ori", rule=rule, got=repr(pick_ori))
    amount = _choose_lambda2(inst, operator, lambda2, standardize)
    if standardize:
        operator = standardize_operator(operator, amount, getattr(inst, "nave", 1))
    magnitude = pick_ori is None and not is_fixed(operator)
    kernel = kernel_of(
        operator, amount, "MNE", "vector" if magnitude else pick_ori, label
    )
    stcs = _estimate(inst, names, kernel, magnitude)
    if isinstance(inst, mne.BaseEpochs):
        return stcs if return_generator else list(stcs)
    stc = next(stcs)
    if standardize and isinstance(inst, mne.Evoked):
        warn(*doubt_peaks(stc, operator, inst.info))
    return stc


def _choose_lambda2(
    inst: Recording, operator: InverseOperator, lambda2: float | str, standardize: bool
) -> float:
    if not isinstance(lambda2, str):
        return check_number("lambda2", lambda2, 0, strict=standardize)
    check_option("lambda2", lambda2, ("auto", "gcv"))
    if is_epifocus(operator) or is_adaptive(operator):
        return 1.0
    if lambda2 == "gcv":
        return lambda2_by_gcv(compute_inverse_gcv(inst, operator))
    return Smoothing.STANDARDIZED if standardize else estimate_lambda2(inst, operator)


def _estimate(
    inst: Recording, names: list[str], kernel: Any, magnitude: bool
) -> Iterator[Any]:
    """Yield the estimate of each epoch, or the one of a Raw or an Evoked."""
    matrix = kernel.data.reshape(-1, len(names))
    shape = *kernel.data.shape[: 1 if magnitude else -1], sample_shape(inst)[-1]
    dtype = complex if is_complex(inst) and not magnitude else float
    kind = type(kernel.magnitude() if magnitude else kernel)
    tmin = 0.0 if isinstance(inst, mne.io.BaseRaw) else inst.times[0]
    rows = find_rows(inst.ch_names, names)
    excused = excused_spans(inst)
    for where in iter_slices(inst, width=max(2**22 // len(matrix), 64)):
        block = read_block(inst, rows, where)
        check_finite(block, names, where, excused)
        if where[-1].start == 0:
            data = np.empty(shape, dtype)
        values = (matrix @ block).reshape(*kernel.data.shape[:-1], -1)
        if magnitude:
            values = np.sqrt(np.einsum("sot,sot->st", values, values.conj()).real)
        data[..., where[-1]] = values
        if where[-1].stop == shape[-1]:
            yield kind(
                data, kernel.vertices, tmin, 1 / inst.info["sfreq"], kernel.subject
            )
