"""Five-point Laplacians on rectangular arrays."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from mne.utils import logger

from ..._core import (
    BAD_VALUE,
    Array,
    Cause,
    Recording,
    Refusal,
    Verbose,
    as_error,
    as_finding,
    check_number,
    check_option,
    verbose,
    warn,
)
from ...electrodes import check_enough, read_positions
from ...recordings import check_recording, find_rows, names_of_type
from .._layout import CH_TYPES, find_layout, infos_of, restrict
from .._operator import Laplacian
from ._estimator import StencilEstimator
from ._find_grid import grid_from_names, grid_from_positions
from ._shafts import make_shaft_laplacian
from ._stencils import grid_neighbors, grid_weights

_DROPPED = Cause(
    "electrodes-dropped",
    "The grid Laplacian has no output at {count} of {total} electrodes, which lie off the "
    "grid or lack neighbours on it: {names:24}.",
    "Use `make_spline_laplacian` to keep them all.",
)
_TOO_SMALL = Refusal(
    "grid-too-small",
    "A grid of {rows} x {columns} with these holes is too small for a five-point stencil, "
    "which needs three electrodes in a row and three in a column.",
    "Use `make_hjorth_laplacian` or `make_spline_laplacian`.",
)
_NOT_IN_ROWS = Refusal(
    "grid-not-in-rows",
    "At their positions the electrodes of the grid form no rows and columns.",
    "Check its order, or use `make_hjorth_laplacian`.",
)
_NO_GRID = Refusal(
    "no-grid",
    "Found no rectangular grid in the channels' names or positions.",
    "Pass `grid` as rows of names, or use `make_hjorth_laplacian` or "
    "`make_spline_laplacian`.",
)


@verbose
def make_grid_laplacian(
    inst: Recording | mne.Info | list[Recording],
    grid: str | Sequence[Sequence[str | None]] = "auto",
    *,
    spacing: float | tuple[float, float] | None = None,
    edges: str = "one_sided",
    bads: str = "estimate",
    verbose: Verbose = None,
) -> Laplacian:
    """Make a five-point Laplacian on a rectangular array of EEG or ECoG electrodes.

    Parameters
    ----------
    %(inst_electrodes)s
    %(grid)s
    %(spacing_grid)s
    %(edges)s
    %(bads_stencil)s
    %(verbose)s

    Returns
    -------
    laplacian : Laplacian
        The operator. Electrodes off the grid, or without a stencil, have no output.
        A warning names them, unless ``grid`` and ``edges`` asked to leave them all out.

    See Also
    --------
    compute_grid_laplacian : Make and apply the operator in one step.

    References
    ----------
    %(Carvalhaes2015)s

    Examples
    --------
    >>> import mne_laplace as ml
    >>> ml.make_grid_laplacian(ml.simulation.make_info("klein49"), edges="drop")
    <Laplacian | grid, 49 -> 25 channels>
    """
    check_option("edges", edges, ("one_sided", "along", "drop"))
    infos = infos_of(inst)
    info = infos[0]
    eeg = names_of_type(info, "eeg")
    ecog = names_of_type(info, "ecog")
    if isinstance(grid, str):
        check_option("grid", grid, ("auto",))
        layout = find_layout(infos, bads, "ecog" if ecog and not eeg else "eeg")
        cells = _find_grid(info, layout.names, layout.ch_type)
        table = np.array([*layout.names, ""])[cells]
    else:
        table = _read_grid(grid)
        kinds = [
            k for k in CH_TYPES[1:] if np.isin(table, names_of_type(info, k)).any()
        ]
        layout = find_layout(infos, bads, [*kinds, "eeg"][0])
    members = table[table != ""].tolist()
    find_rows(layout.names, members, f"{layout.ch_type.upper()} data")
    offered = layout.names if isinstance(grid, str) else members
    layout = restrict(layout, members)
    cells = np.full(table.shape, -1)
    cells[table != ""] = find_rows(layout.names, members)

    if layout.ch_type != "eeg" and min(table.shape) == 1 and len(members) >= 3:
        strip = {int(cell): at for at, cell in enumerate(cells.ravel()) if cell >= 0}
        step = None if spacing is None else _read_spacing(spacing)[int(len(table) == 1)]
        return make_shaft_laplacian(layout, [strip], "V/m2", step)
    stencils = grid_neighbors(cells, edges)
    if not any(len(stencil) == 4 for stencil in stencils.values()):
        raise _TOO_SMALL(rows=len(table), columns=table.shape[1])
    if spacing is None:
        points = _measured_positions(info, layout.names)
    else:
        points = np.zeros((len(members), 3))
        rows, columns = np.nonzero(cells >= 0)
        points[cells[rows, columns], :2] = (
            np.c_[columns, -rows] * _read_spacing(spacing)[::-1]
        )
    weights = grid_weights(points, cells, stencils)
    if not weights.any():
        raise _NOT_IN_ROWS()
    laplacian = Laplacian(StencilEstimator("grid", weights, points), layout)
    # Whoever lists a grid, or drops its edges, has chosen to do without those electrodes.
    kept = layout.pick(np.count_nonzero(weights, axis=1) > 0)
    lost = [name for name in offered if name not in kept]
    if len(offered) > len(members) or (lost and edges == "one_sided"):
        count = len(lost)
        warn(_DROPPED(count=count, total=len(offered), names=lost, severity=count))
    logger.info(f"Made {laplacian} on a {table.shape[0]} x {table.shape[1]} grid")
    return laplacian


def _find_grid(info: mne.Info, names: list[str], ch_type: str) -> Array:
    check_enough(names)
    cells = grid_from_names(names) if ch_type == "eeg" else None
    if cells is None:
        cells = grid_from_positions(_measured_positions(info, names))
    if cells is None:
        raise _NO_GRID()
    return cells


def _measured_positions(info: mne.Info, names: list[str]) -> Array:
    try:
        return read_positions(info, names, allow_flat=True)
    except ValueError as error:
        raise as_error(
            as_finding(error).within("{finding} Or pass both `grid` and `spacing`.")
        ) from None


def _read_grid(grid: Any) -> Array:
    rows: list[Any] = [row if np.ndim(row) == 1 else [] for row in grid]
    if len({len(row) for row in rows}) != 1 or not len(rows[0]):
        rule = "be a list of rows of equal length, with None for a hole"
        raise BAD_VALUE(name="grid", rule=rule, got=f"{grid!r:.80}")
    table = np.array(
        [["" if name is None else name for name in row] for row in rows], str
    )
    names, counts = np.unique(table[table != ""], return_counts=True)
    if (counts > 1).any():
        got = f"{str(names[counts > 1][0])!r} more than once"
        raise BAD_VALUE(name="grid", rule="name each channel once", got=got)
    return table


def _read_spacing(spacing: Any) -> Array:
    steps = [spacing] * 2 if np.ndim(spacing) == 0 else list(spacing)
    if len(steps) != 2:
        raise BAD_VALUE(name="spacing", rule="be one number or two", got=repr(spacing))
    return np.array([check_number("spacing, in metres,", s, 1e-9, 2) for s in steps])


@verbose
def compute_grid_laplacian(
    inst: Recording,
    grid: str | Sequence[Sequence[str | None]] = "auto",
    *,
    spacing: float | tuple[float, float] | None = None,
    edges: str = "one_sided",
    bads: str = "estimate",
    copy: bool = True,
    bad_spans: str = "widen",
    verbose: Verbose = None,
) -> Recording:
    """Compute current source density by finite differences on a grid.

    Parameters
    ----------
    %(inst_potentials)s
    %(grid)s
    %(spacing_grid)s
    %(edges)s
    %(bads_stencil)s
    %(copy)s
    %(bad_spans)s
    %(verbose)s

    Returns
    -------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked
        −∇²V in V/m², as from :meth:`Laplacian.apply`.
    """
    check_recording(inst)
    laplacian = make_grid_laplacian(inst, grid, spacing=spacing, edges=edges, bads=bads)
    return laplacian.apply(inst, copy=copy, bad_spans=bad_spans)
