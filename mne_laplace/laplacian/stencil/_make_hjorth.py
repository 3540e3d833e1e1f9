"""Hjorth's local Laplacian on any cap."""

from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np
from mne.utils import logger

from ..._core import (
    BAD_VALUE,
    Array,
    Recording,
    Refusal,
    Verbose,
    check_number,
    check_option,
    verbose,
)
from ...electrodes import check_enough, read_positions
from ...recordings import check_recording, find_rows, names_of_type
from .._layout import (
    CH_TYPES,
    Layout,
    find_layout,
    infos_of,
    restrict,
    without_lost_bads,
)
from .._operator import Laplacian
from .._rules import Stencils
from ._estimator import StencilEstimator
from ._neighbors import (
    consistent_weights,
    nearest_neighbors,
    neighbors_within,
    next_nearest_neighbors,
)
from ._shafts import find_shafts, make_shaft_laplacian
from ._stencils import stencil_row

_NO_SHAFT = Refusal(
    "no-shaft",
    "Found no shaft in the contacts' names or positions.",
    "Name them as LA1, LA2 and so on, or pass `neighbors` as a dict.",
)
_ONE_SIDED = Refusal(
    "neighbors-one-sided",
    "The neighbours of {name!r} do not determine a Laplacian.",
    "Give it some on all sides, or use `units='V'`.",
)
_NO_NEIGHBORS = Refusal(
    "too-few-neighbors",
    "With `neighbors` as {neighbors!r}, no electrode has enough neighbours.",
    "Use 'small', a longer distance in metres, or `make_spline_laplacian`.",
)
_MIXED_TYPES = Refusal(
    "several-contact-types",
    "The recording has channels of the types {kinds}.",
    "Choose one with `ch_type`.",
)
_NO_STRIP = Refusal(
    "too-long-for-strip",
    "{count} contacts are named like {name!r}, too many for a strip, and have no "
    "positions.",
    "For a grid use `make_grid_laplacian`.",
)


@verbose
def make_hjorth_laplacian(
    inst: Recording | mne.Info | list[Recording],
    neighbors: str | float | Mapping[str, Sequence[str]] = "small",
    *,
    units: str = "V/m2",
    bads: str = "estimate",
    ch_type: str = "auto",
    spacing: float | None = None,
    verbose: Verbose = None,
) -> Laplacian:
    """Make a Laplacian from each electrode's neighbours, after Hjorth (1975).

    Along an sEEG shaft or an ECoG strip, the neighbours of a contact are the nearest good
    ones on either side, by their names (LA1, LA2, ...) or else by their positions. The
    contacts at the ends and the bad ones have no output.

    Parameters
    ----------
    %(inst_electrodes)s
    %(neighbors)s
    %(units_hjorth)s
    %(bads_stencil)s
    %(ch_type_hjorth)s
    %(spacing_shaft)s
    %(verbose)s

    Returns
    -------
    laplacian : Laplacian
        The operator. An electrode whose neighbours allow no estimate has no output.

    See Also
    --------
    compute_hjorth_laplacian : Make and apply the operator in one step.

    References
    ----------
    %(Hjorth1975)s

    Examples
    --------
    >>> import mne
    >>> import mne_laplace as ml
    >>> shaft = mne.create_info(["LA1", "LA2", "LA3"], 500.0, "seeg")
    >>> ml.make_hjorth_laplacian(shaft, units="V").matrix.tolist()
    [[-0.5, 1.0, -0.5]]
    """
    check_option("units", units, ("V/m2", "V"))
    infos = infos_of(inst)
    layout = find_layout(infos, bads, _choose_type(infos[0], ch_type, neighbors))
    if layout.ch_type != "eeg" and isinstance(neighbors, str):
        check_option("neighbors of intracranial contacts", neighbors, ("small",))
        if shafts := find_shafts(layout.names, layout.positions):
            if np.isnan(layout.positions).any() and layout.ch_type == "ecog":
                _refuse_grids(layout, shafts)
            return make_shaft_laplacian(layout, shafts, units, spacing)
        if layout.ch_type != "ecog":
            raise _NO_SHAFT()
    if spacing is not None:
        rule = "be left out, except for shafts and strips"
        raise BAD_VALUE(name="spacing", rule=rule, got=spacing)
    layout = without_lost_bads(layout)
    points = layout.positions
    if isinstance(neighbors, Mapping):
        chosen = _read_neighbors(neighbors, layout.names)
        # A derivation needs no positions, unless a bad channel must be interpolated.
        if np.isnan(points).any():
            members = {
                *neighbors,
                *(name for ring in neighbors.values() for name in ring),
            }
            layout = restrict(layout, list(members))
            chosen = _read_neighbors(neighbors, layout.names)
            points = layout.positions
        if units != "V" or not layout.good.all():
            read_positions(infos[0], layout.names, allow_flat=True)
    else:
        check_enough(layout.names)
        read_positions(infos[0], layout.names, allow_flat=True)
        chosen = dict(enumerate(_find_neighbors(neighbors, points)))

    weights = np.zeros((len(points),) * 2)
    for center, ring in chosen.items():
        stencil: tuple[Array, Array] | None = None
        if units == "V/m2":
            spares = _spares(points, center, ring, neighbors)
            stencil = consistent_weights(points, center, ring, spares)
        elif len(ring) >= (1 if isinstance(neighbors, Mapping) else 2):
            stencil = ring, np.full(len(ring), 1 / len(ring))
        if stencil is not None:
            weights[center] = stencil_row(len(points), center, *stencil)
        elif isinstance(neighbors, Mapping):
            raise _ONE_SIDED(name=layout.names[center])
    if not weights.any():
        raise _NO_NEIGHBORS(neighbors=neighbors)
    laplacian = Laplacian(StencilEstimator("hjorth", weights, points, units), layout)
    logger.info(f"Made {laplacian}")
    return laplacian


def _choose_type(info: mne.Info, ch_type: str, neighbors: Any) -> str:
    """Return the type that is asked for, that ``neighbors`` names, or that there is."""
    check_option("ch_type", ch_type, ("auto", *CH_TYPES))
    if ch_type != "auto":
        return ch_type
    present = {kind: names_of_type(info, kind) for kind in CH_TYPES}
    kinds = [kind for kind, names in present.items() if names]
    if isinstance(neighbors, Mapping):
        kinds = [kind for kind in kinds if neighbors.keys() & present[kind]] or kinds
    if "eeg" in kinds or not kinds:
        return "eeg"
    if len(kinds) > 1:
        raise _MIXED_TYPES(kinds=kinds)
    return kinds[0]


def _refuse_grids(layout: Layout, strips: list[dict[int, int]]) -> None:
    """Refuse names that may count along the rows of a grid."""
    longest = max(strips, key=len)
    if len(longest) > Stencils.LONGEST_STRIP:
        raise _NO_STRIP(count=len(longest), name=layout.names[min(longest)])


def _find_neighbors(neighbors: str | float, points: Array) -> list[Array]:
    if not isinstance(neighbors, str):
        limit = check_number("neighbors, a distance in metres,", neighbors, 0, 0.3)
        return neighbors_within(points, limit)
    check_option("neighbors", neighbors, ("small", "large"))
    return (nearest_neighbors if neighbors == "small" else next_nearest_neighbors)(
        points
    )


def _read_neighbors(
    neighbors: Mapping[str, Sequence[str]], names: list[str]
) -> dict[int, Array]:
    chosen = {}
    for name, ring in neighbors.items():
        if isinstance(ring, str) or not len(ring) or len({name, *ring}) <= len(ring):
            rule = "be a list of other channels, each named once"
            raise BAD_VALUE(name=f"neighbors[{name!r}]", rule=rule, got=repr(ring))
        center, *others = find_rows(names, [name, *ring], "EEG data")
        chosen[int(center)] = np.array(others)
    return chosen


def _spares(points: Array, center: int, ring: Array, neighbors: Any) -> Array:
    """Return the electrodes that may join a neighbourhood which we chose."""
    if not isinstance(neighbors, str) or not len(ring):
        return ring[:0]
    distance = np.linalg.norm(points - points[center], axis=1)
    shortest = 0.9 * distance[ring].min() if neighbors == "large" else 0
    reach = (2.3 if neighbors == "large" else 3) * distance[ring].mean()
    return np.setdiff1d(
        np.flatnonzero((distance > shortest) & (distance <= reach)), ring
    )


@verbose
def compute_hjorth_laplacian(
    inst: Recording,
    neighbors: str | float | Mapping[str, Sequence[str]] = "small",
    *,
    units: str = "V/m2",
    bads: str = "estimate",
    ch_type: str = "auto",
    spacing: float | None = None,
    copy: bool = True,
    bad_spans: str = "widen",
    verbose: Verbose = None,
) -> Recording:
    """Compute current source density from each electrode's neighbours.

    Parameters
    ----------
    %(inst_potentials)s
    %(neighbors)s
    %(units_hjorth)s
    %(bads_stencil)s
    %(ch_type_hjorth)s
    %(spacing_shaft)s
    %(copy)s
    %(bad_spans)s
    %(verbose)s

    Returns
    -------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked
        −∇²V, as from :meth:`Laplacian.apply`.
    """
    check_recording(inst)
    laplacian = make_hjorth_laplacian(
        inst, neighbors, units=units, bads=bads, ch_type=ch_type, spacing=spacing
    )
    return laplacian.apply(inst, copy=copy, bad_spans=bad_spans)
