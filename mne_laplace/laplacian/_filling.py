"""Estimating the spans that ``faults`` found in the potentials themselves."""

from copy import copy
from dataclasses import replace

import mne
import numpy as np

from .._core import Array, Recording
from ..screening import SPAN_DESCRIPTIONS
from ._estimator import SurfaceFit
from ._operator import Laplacian, repairs_in
from ._row_map import ChannelMap
from ._transform import transform_recording


def without_spans(laplacian: Laplacian) -> Laplacian:
    """Return the operator for data whose spans have been estimated already."""
    if not laplacian.repairs["spans"]:
        return laplacian
    plain = copy(laplacian)
    plain._layout = replace(plain._layout, repairs=replace(repairs_in(plain), spans=()))
    plain.repairs = plain.repairs | {"spans": []}
    return plain


def estimate_spans(inst: Recording, laplacian: Laplacian) -> Recording:
    """Return potentials in which only the spans that ``faults`` found are replaced.

    Their Laplacian is the one that the operator gives without those channels, since a
    prediction adds nothing to the misfit. A Raw is computed when it is read.
    """
    layout = laplacian._layout
    if not layout.repairs.spans_of(inst):
        return inst
    if not isinstance(inst, mne.Evoked):
        pending = layout.repairs.annotate(inst).annotations
        if pending is None or SPAN_DESCRIPTIONS.isdisjoint(pending.description):
            return inst  # They have been estimated, or lie outside these data.
    names = laplacian.ch_names

    def without(skipped: frozenset[str]) -> Array:
        gone = np.isin(names, list(skipped))
        good = layout.good & ~np.isin(layout.names, list(skipped))
        fit = laplacian._estimator.fit(replace(layout, good=good))
        assert isinstance(fit, SurfaceFit)
        matrix = np.diag(~gone).astype(float)
        sites = layout.sites[layout.good][gone]
        matrix[np.ix_(gone, ~gone)] = fit.matrix(sites, "potential")
        return matrix

    change = ChannelMap(
        np.eye(len(names)), names, names, set(names), "filled", without, layout.repairs
    )
    streamed = isinstance(inst, mne.io.BaseRaw)
    return transform_recording(inst, change, copy=True, preload=not streamed)
