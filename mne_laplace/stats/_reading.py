"""The quantity that a test at each point is asked for, read from a study's recordings."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from .._core import BAD_TYPE, BAD_VALUE, Array, phrase
from ..energy import Measure, Scalp
from ..laplacian import Laplacian
from ..preparation import Window
from ._design import Design
from ._jackknife import pseudo_values
from ._maps import Axes, Maps, average_times, read_scalp, refuse_band
from ._own_sample import electrode_areas
from ._study import StudyData

_OF_ENERGY = (
    "To take noise out of the surface energy (Wang et al., 1994) of each cell's grand "
    "average, we computed it from the products of different {unit}s' maps, and tested its "
    "jackknife pseudo-values."
)


def read_signal(
    study: StudyData,
    quantity: str,
    laplacian: Laplacian | None,
    window: Window | None = None,
    band: Any = None,
) -> Maps:
    """Read potentials or their Laplacian, and any other data as they are."""
    if study.kind != "potentials":
        if quantity == "potential" and "potentials" not in study.kind:
            rule = f"be left out for {study.kind}"
            raise BAD_VALUE(name="quantity", rule=rule, got=repr(quantity))
        return study.read_as_they_are(laplacian, window, band)
    refuse_band(band)
    study.prepare_potentials(laplacian)
    wanted = quantity == "laplacian"
    scalp = Scalp(study.items, laplacian, None, tune=wanted, subjects=study.owners)
    maps = read_scalp(scalp, study.items, study.owners, wanted)
    study.warn_of_sizes(np.sqrt(np.einsum("spft,spft->s", maps.values, maps.values)))
    return average_times(maps, window)


def read_energy(
    study: StudyData, laplacian: Laplacian | None, region: Any
) -> tuple[Maps, Array]:
    """Return the pseudo-values of each cell's noise-free SE, and the jackknife's SE."""
    study.design.check_group_sizes(3)  # so that two remain, to have a product
    data, measure = _read_for_energy(study, laplacian, region)
    left_out = np.empty((len(data), 1, 1, data.shape[-1]))
    values = np.empty(left_out.shape)
    for rows in rows_of_cells(study.design):
        whole, left_out[rows, 0, 0] = measure.without_noise(data[rows])
        values[rows] = pseudo_values(left_out[rows], whole)
    first = study.items[0]
    name = region if isinstance(region, str) else "chosen"
    name = "the whole scalp" if region is None else f"the {name} region"
    info = mne.create_info([name], first.info["sfreq"], "misc")
    axes = Axes("V²/m²", info, None, None, first.times.copy(), are_picked=True)
    axes = replace(axes, method=(_OF_ENERGY.format(unit=study.unit),))
    return Maps(values, axes, None, (measure.root @ data)[:, :, None]), left_out


def _read_for_energy(
    study: StudyData, laplacian: Laplacian | None, region: Any
) -> tuple[Array, Measure]:
    """Return data (n_rows, n_channels, n_times), and what gives their surface energy."""
    if study.kind == "CSD":
        values, axes, *_ = study.read_as_they_are(laplacian, None, None)
        areas = electrode_areas(axes.info, region)
        if axes.unit == "V/m²":
            return values[:, :, 0], Measure(np.diag(np.sqrt(areas)), unsigned=True)
    if study.kind != "potentials":
        kind = "Evoked or Epochs, of potentials or of CSD, to have a surface energy"
        raise BAD_TYPE(name="data", kind=kind, got=study.kind)
    study.prepare_potentials(laplacian)
    scalp = Scalp(study.items, laplacian, region, subjects=study.owners)
    data = np.array([scalp.read(*one) for one in zip(study.items, study.owners)])
    data = data.reshape(-1, *data.shape[-2:])
    data -= data.mean(axis=1, keepdims=True)
    study.warn_of_sizes(np.sqrt(np.einsum("sct,sct->s", data, data)))
    return data, scalp.surface


def rows_of_cells(design: Design) -> Iterator[Array]:
    """Yield the rows of each group in each condition, among maps in the design's order."""
    rows = np.arange(design.rows.size).reshape(design.rows.shape)
    for group in np.unique(design.groups):
        yield from rows[design.groups == group].T


def refuse_option(name: str, value: Any, reason: str) -> None:
    """Refuse an option that was given where it has no meaning."""
    if value is not None:
        raise BAD_VALUE(
            name=name, rule=phrase(f"be left out {reason}"), got=repr(value)
        )
