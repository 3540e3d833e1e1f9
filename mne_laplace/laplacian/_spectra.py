"""A Laplacian of Fourier coefficients and cross-spectra. Being linear, it needs phases."""

from typing import Any

import mne
import numpy as np

from .._core import Refusal
from ..recordings import become, data_of, set_data, set_info
from ._row_map import ChannelMap, RowMap
from ._transform import (
    check_rows,
    map_both_sides,
    relabel_info,
    remaining_projs,
    warn_of_lost_spans,
)

_POWER = Refusal(
    "laplacian-of-power",
    "This {kind} holds {content}. A Laplacian subtracts neighbouring signals, which needs "
    "their complex values, so the Laplacian of power is not the power of the Laplacian.",
    "Apply it to the recording first, or compute the {kind} with `output='complex'`.",
)
# V/√Hz. Few channels of EEG reach it even at 1 Hz, and most of a CSD lie far above.
_MOST_DENSITY = 1e-4


def is_spectral(inst: Any) -> bool:
    """Say whether something is a spectrum or a time-frequency result of MNE's."""
    kinds = mne.time_frequency
    return isinstance(inst, kinds.Spectrum | kinds.EpochsSpectrum | kinds.BaseTFR)


def transform_coefficients(inst: Any, change: ChannelMap, copy: bool) -> Any:
    """Apply a map to a complex Spectrum or TFR."""
    kind = type(inst).__name__
    if not np.iscomplexobj(data_of(inst)):
        raise _POWER(kind=kind, content="real numbers, such as power")
    if getattr(inst, "baseline", None) is not None:
        raise _POWER(kind=kind, content="values relative to a baseline")
    row_map = RowMap(change, inst.ch_names)
    warn_of_lost_spans(change, row_map)
    kinds = mne.time_frequency
    has_trials = isinstance(inst, kinds.EpochsSpectrum | kinds.EpochsTFR)
    trials = data_of(inst) if has_trials else data_of(inst)[None]
    trials = trials.reshape(*trials.shape[:2], -1)
    result = inst.copy()
    if row_map.dropped:
        result.drop_channels(row_map.dropped)
    mapped = np.empty((len(trials), len(row_map.kept), trials.shape[2]), complex)
    for trial, out in zip(trials, mapped):
        check_rows(trial[row_map.read], row_map, kind)
        row_map(trial, out)
    set_data(result, mapped.reshape(data_of(result).shape))
    relabel_info(result.info, change, row_map)
    set_info(result.info, projs=remaining_projs(result.info["projs"], change))
    if copy:
        return result
    become(inst, result)
    return inst


def transform_cross_spectra(csd: Any, change: ChannelMap, copy: bool) -> Any:
    """Apply a map to both sides of a CrossSpectralDensity, at each frequency."""
    matrices = (csd.get_data(index=index) for index in range(len(csd)))
    row_map, mapped = map_both_sides(
        matrices, csd.ch_names, change, "cross-spectral density", _MOST_DENSITY
    )
    warn_of_lost_spans(change, row_map)
    upper = np.triu_indices(len(row_map.kept))
    result = csd.copy() if copy else csd
    set_data(result, np.transpose([matrix[upper] for matrix in mapped]))
    result.ch_names = row_map.kept
    result.projs = remaining_projs(result.projs, change)
    return result
