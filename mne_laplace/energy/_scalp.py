"""One spline and one region, shared by all the recordings that are compared."""

from collections.abc import Hashable, Iterator, Sequence
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np

from .._core import (
    BAD_VALUE,
    Array,
    Cause,
    Recording,
    Refusal,
    check_count,
    check_type,
    collect_findings,
    unit,
    warn,
    warn_of_each,
)
from ..electrodes import check_orientation, check_potentials
from ..heads import Sphere
from ..laplacian import (
    Laplacian,
    estimate_spans,
    filling_matrix,
    info_at,
    lacking,
    make_spline_laplacian,
    no_surface,
    with_all_channels,
)
from ..recordings import (
    check_amplitudes,
    check_same_times,
    find_rows,
    iter_blocks,
    names_of_type,
    pending_projector,
    read_all,
)
from ._measures import Measure, global_field
from ._quadrature import Quadrature, even_grid
from ._regions import resolve_region

_UNCOVERED = Cause(
    "region-not-covered",
    "Electrodes cover only {share:.0%} of the region (to within 25°), and the spline "
    "extrapolates the rest.",
    "Choose a `region` under the cap.",
)
_NO_SPHERE = Refusal(
    "energy-needs-sphere",
    "Surface energy is defined on a sphere.",
    "Make the Laplacian with `surface='sphere'`.",
)
_EMPTY_REGION = Refusal(
    "region-empty",
    "`region` holds no part of the upper hemisphere, or no node of `grid`.",
    "Choose a higher or a larger one.",
)
_FEW_IN_REGION = Refusal(
    "region-without-electrodes",
    "Global field power needs two good electrodes in the region, and it has {count}.",
    "Choose a larger `region`.",
)

_REACH = np.deg2rad(25)  # from an electrode: about half the step of the 10-20 system
_LEAST_COVERED = 0.8  # of a region, which leaves room for a cap that ends a little high


class Scalp:
    """The measures for some recordings, on the channels that are good in any subject.

    A channel that one recording of a subject lacks, or marks bad, is estimated in all of
    them, so that they differ by their data alone. By default all are of one subject.
    """

    def __init__(
        self,
        insts: Sequence[Recording],
        laplacian: Laplacian | None,
        region: Any,
        grid: tuple[int, int] | None = None,
        tune: bool = True,
        subjects: Sequence[Hashable] | None = None,
    ) -> None:
        if len(insts) > 1:
            check_same_times(insts)
        if laplacian is None:
            # Global field power takes only the electrodes from it, not the smoothing.
            smoothing = "auto" if tune else 1e-5
            laplacian = make_spline_laplacian(
                with_all_channels(insts), lambda2=smoothing, bads="drop"
            )
        check_type("laplacian", laplacian, Laplacian)
        if laplacian.sphere is None:
            raise no_surface(laplacian, "Surface energy")
        head = laplacian.sphere
        subjects = subjects or [0] * len(insts)
        bads: dict[Hashable, set[str]] = {subject: set() for subject in subjects}
        for subject, inst in zip(subjects, insts):
            check_potentials(inst.info)
            bads[subject] |= {
                *inst.info["bads"],
                *lacking(inst.info, laplacian.ch_names),
            }
        own = dict.fromkeys(subjects, laplacian)
        heard = []
        for subject, inst in zip(subjects, insts):
            with collect_findings() as texts:
                own[subject] = own[subject].adapt(inst.info, bads[subject])
            heard.append(texts)
        warn_of_each(heard)
        if len(own) == 1:
            laplacian = own[subjects[0]]
        elif nowhere := set.intersection(*bads.values()):
            shared = info_at(laplacian.positions, 1.0)
            laplacian = laplacian.adapt(shared, nowhere)
        self._own = own
        if laplacian.surface != "sphere":
            raise _NO_SPHERE()
        self.laplacian = laplacian
        self.names = laplacian.ch_names
        check_orientation(laplacian.positions)
        check_amplitudes(insts, [own[subject].ch_names for subject in subjects])
        self.sphere = Sphere(np.array(head[:3]), head[3])
        self._grid = grid
        self._choose(region)

    def _choose(self, region: Any) -> None:
        sites, points = zip(*self.laplacian.positions.items())
        directions = unit(np.array(points) - self.sphere.center)
        self.electrodes = directions[find_rows(sites, self.names)]
        self.region = resolve_region(region, sites, directions)

    def within(self, region: Any) -> "Scalp":
        """Return the measures of the same recordings in another region."""
        other = copy(self)
        for cached in "quadrature", "surface", "field":
            vars(other).pop(cached, None)
        other._choose(region)
        return other

    @cached_property
    def quadrature(self) -> Quadrature:
        """The nodes of the integral over the region."""
        if self._grid is None:
            # Two and a half nodes between neighbouring electrodes, or more.
            nodes = self.region.quadrature(max(20, 3.2 * np.sqrt(len(self.names))))
        else:
            if np.shape(self._grid) != (2,):
                raise BAD_VALUE(name="grid", rule="be two counts", got=repr(self._grid))
            nodes = even_grid(*(check_count("grid", count, 4) for count in self._grid))
            nodes = nodes.where(self.region.contains(nodes.directions))
        if not len(nodes.weights):
            raise _EMPTY_REGION()
        nearest = (nodes.directions @ self.electrodes.T).max(axis=1)
        covered = np.average(nearest > np.cos(_REACH), weights=nodes.weights)
        if covered < _LEAST_COVERED:
            warn(_UNCOVERED(share=covered, severity=-covered))
        return nodes

    def laplacian_at(self, directions: Array) -> Array:
        """Return the map to -∇²V in some directions from the centre."""
        return self.laplacian.get_matrix(
            self.sphere.center + self.sphere.radius * directions
        )

    @cached_property
    def surface(self) -> Measure:
        """SE and DSED."""
        directions, weights = self.quadrature
        root_area = self.sphere.radius * np.sqrt(weights)[:, None]
        return Measure(root_area * self.laplacian_at(directions), unsigned=True)

    @cached_property
    def field(self) -> Measure:
        """The square of global field power, and global dissimilarity."""
        members = self.region.contains(self.electrodes)
        if members.sum() < 2:
            raise _FEW_IN_REGION(count=members.sum())
        return global_field(members)

    def projector(self, inst: Recording) -> Array | None:
        """Return a recording's inactive projectors as a matrix, if it has any."""
        matrix = _pending(inst, self.names)
        return None if np.array_equal(matrix, np.eye(len(matrix))) else matrix

    def blocks(
        self, inst: Recording, width: int | None = None
    ) -> Iterator[tuple[tuple[Any, ...], Array]]:
        """Yield `iter_blocks` of a single subject, with projectors applied."""
        projector = self.projector(inst)
        # One width for all, so that the blocks of two recordings line up.
        for where, block in iter_blocks(
            estimate_spans(inst, self.laplacian), self.names, width=4096
        ):
            block = block if projector is None else projector @ block
            first = where[-1].start
            step = width or block.shape[1]
            for start in range(0, block.shape[1], step):
                part = block[:, start : start + step]
                span = slice(first + start, first + start + part.shape[1])
                yield (*where[:-1], span), part

    def read(self, inst: Recording, subject: Hashable = 0) -> Array:
        """Return a subject's data, with projectors applied and bad channels estimated."""
        own = self._own[subject]
        data = read_all(estimate_spans(inst, own), own.ch_names)
        if own is self.laplacian and not inst.info["projs"]:
            return data
        matrix = filling_matrix(own, self.names) @ _pending(inst, own.ch_names)
        return matrix @ data


def _pending(inst: Recording, names: list[str]) -> Array:
    unused = [name for name in names_of_type(inst.info, "eeg") if name not in names]
    return pending_projector(inst.info["projs"], names, unused)
