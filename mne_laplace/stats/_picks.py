"""The electrodes of a planned test: single ones, their means, and their differences."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._core import BAD_VALUE, Array, Refusal
from ..electrodes import locations
from ..laplacian import info_at
from ._maps import Maps

_UNKNOWN_PICK = Refusal(
    "unknown-pick", "`picks`: there is no electrode {names}, only {known:64}."
)


def pick_places(maps: Maps, picks: str | Sequence[str]) -> Maps:
    """Return the maps at some electrodes. See `read_picks`."""
    info = maps.axes.info
    if info is None:
        raise BAD_VALUE(name="picks", rule="be left out for sources", got=repr(picks))
    weights = read_picks(picks, info["ch_names"])
    points = locations(info, info["ch_names"])
    middles = {name: points[one > 0].mean(axis=0) for name, one in weights.items()}
    picked = info_at(middles, info["sfreq"], info.get_channel_types()[0])
    values = np.stack([combine(maps.values, one) for one in weights.values()], axis=1)
    axes = replace(maps.axes, info=picked, are_picked=True)
    if all(one.min() < 0 for one in weights.values()):
        axes = replace(axes, has_true_zero=True, reference="")
    whole = maps.whole and pick_places(maps.whole, picks)
    return Maps(values, axes, whole, maps.values)


def combine(values: Array, weights: Array) -> Array:
    """Return a weighted sum over the places of values (..., n_places, n_freqs, n_times)."""
    used = np.flatnonzero(weights)
    return np.einsum("...pft,p->...ft", values[..., used, :, :], weights[used])


def read_picks(picks: str | Sequence[str], names: Sequence[str]) -> dict[str, Array]:
    """Return each pick's weights of the electrodes, whose letter case does not matter.

    "C3+CP3-C4-CP4" is the mean of the added electrodes minus that of the subtracted.
    """
    weights = {}
    for pick in [picks] if isinstance(picks, str) else picks:
        rows, signs = _read_terms(str(pick), names)
        label = "".join(sign + names[row] for row, sign in zip(rows, signs))[1:]
        weights[label] = np.zeros(len(names))
        weights[label][rows] = [float(f"{one}1") / signs.count(one) for one in signs]
    if not weights:
        raise BAD_VALUE(name="picks", rule="name an electrode", got="none")
    return weights


def _read_terms(pick: str, names: Sequence[str]) -> tuple[list[int], list[str]]:
    """Return the row and the sign of each term. A name may itself hold a sign."""
    known = {name.casefold(): row for row, name in enumerate(names)}
    # Terms and signs in turn. The second minus is that of typeset text.
    parts = ["+", *re.split(r"([+\-−])", pick)]
    rows = []
    signs = []
    while parts:
        for stop in range(len(parts), 0, -2):
            term = "".join(parts[1:stop]).casefold()
            row = known.get(term, known.get(term.strip()))
            if row is not None:
                break
        else:
            raise _UNKNOWN_PICK(names=[parts[1].strip() or pick], known=list(names))
        rows.append(row)
        signs.append("+" if parts[0] == "+" else "-")
        parts = parts[stop:]
    if len(set(rows)) < len(rows):
        raise BAD_VALUE(name="picks", rule="name each electrode once", got=repr(pick))
    return rows, signs
