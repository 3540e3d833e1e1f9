"""Surface energy over time, of one recording or of a grand average."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import mne
import numpy as np

from .._core import (
    BAD_TYPE,
    BAD_VALUE,
    Array,
    Recording,
    Refusal,
    Verbose,
    check_number,
    check_option,
    check_time,
    fill_doc,
    make_data_frame,
    rows_of,
    verbose,
)
from ..laplacian import Laplacian, estimate_spans
from ..preparation import Window, window_samples
from ..recordings import find_rows, read_block, readable, sample_shape
from ._grand_average import read_subjects
from ._measures import Measure, distance_from_overlap, separation
from ._peaks import EnergyComponents, component_columns, find_components
from ._scalp import Scalp

_FLAT_SAMPLE = Refusal(
    "no-energy-density", "The sample at {time:g} s is flat, so it has no SED."
)
_MANY_WAVES = Refusal(
    "energy-of-epochs",
    "{purpose} needs one wave, and Epochs have many.",
    "Compute the surface energy of `epochs.average()`.",
)
_CHANGED = Refusal(
    "energy-outdated",
    "The recording has changed since its surface energy was computed.",
    "Call `compute_surface_energy` again.",
    kind=RuntimeError,
)

_LONGEST_MATRIX = 20_000  # samples, whose matrix takes 3.2 GB
_MOST_MAPS = 5  # in a row that fits a page


class SurfaceEnergy:
    """The surface energy of a recording, with its density and their changes.

    Made by :func:`compute_surface_energy`. All but ``se`` is computed from the
    recording when first asked for; if its data have changed by then, that is an
    error. For Epochs, every array has a first axis of epochs.

    Attributes
    ----------
    times : ndarray, shape (n_times,)
        In seconds.
    se : ndarray, shape (..., n_times)
        The integral of (∇²V)² over the region, in V²/m². It is 0 for a flat sample. For
        a list of subjects the noise is taken out, so it scatters around 0 where there is
        no response. SED, DSED and GFP are those of their grand average as it is.
    ci : ndarray, shape (2, n_times) | None
        For a list of subjects, the ends of the 95 % confidence interval of each sample.
    n_subjects : int | None
        The length of that list.
    laplacian : Laplacian
        The spline.
    points : ndarray, shape (n_points, 3)
        The nodes of the integral, in head coordinates.
    areas : ndarray, shape (n_points,)
        The area that each node stands for, in m².
    """

    def __init__(
        self, inst: Recording, scalp: Scalp, subjects: Array | None = None
    ) -> None:
        # Single samples are read without the scalp, so they must be repaired already.
        self._inst = inst = estimate_spans(inst, scalp.laplacian)
        self._scalp = scalp
        self.laplacian = scalp.laplacian
        self.times = inst.times.copy()
        self._with_noise: Array = np.empty(sample_shape(inst))
        for where, block in scalp.blocks(inst):
            self._with_noise[where] = scalp.surface.energy(block)
        self.se = self._with_noise
        self.ci: Array | None = None
        self.n_subjects: int | None = None
        if subjects is not None:
            self.se, self.ci = scalp.surface.with_interval(subjects)
            self.n_subjects = len(subjects)
        self.se.flags.writeable = False
        directions, weights = scalp.quadrature
        self.points = scalp.sphere.center + scalp.sphere.radius * directions
        self.areas = scalp.sphere.radius**2 * weights

    def __repr__(self) -> str:
        count = f"{len(self.se)} epochs, " if self.se.ndim > 1 else ""
        if self.n_subjects:
            count = f"{self.n_subjects} subjects, "
        span = f"{self.times[0]:g} to {self.times[-1]:g} s"
        return f"<SurfaceEnergy | {count}{span}, df {self.laplacian.df:.1f}>"

    @cached_property
    def dsed(self) -> Array:
        """DSED from each sample to the next, of shape (..., n_times - 1).

        It lies between 0 and √2, ignores scale and polarity, and is NaN beside a
        flat sample.
        """
        return self._successive(self._scalp.surface)

    @cached_property
    def diss(self) -> Array:
        """Global dissimilarity from each sample to the next, like ``dsed``.

        It lies between 0 and 2, and does not ignore polarity.
        """
        return self._successive(self._scalp.field)

    @property
    def step_times(self) -> Array:
        """The times of ``dsed`` and ``diss``: midway between the samples."""
        return (self.times[1:] + self.times[:-1]) / 2

    @cached_property
    def gfp(self) -> Array:
        """Global field power of the region's good electrodes, in V, like ``se``."""
        power = np.empty(self.se.shape)
        for where, block in self._blocks():
            power[where] = self._scalp.field.energy(block)
        return np.sqrt(power)

    def get_sed(self, time: float, *, density: str = "area") -> Array:
        """Return the surface energy density at ``points``.

        Parameters
        ----------
        time : float
            In seconds. The nearest sample is used.
        density : "area" | "angle"
            Per m², so that ``sed @ areas`` is 1, or per unit of polar angle and
            azimuth, as in eq. 2.7 of Wang et al. (1994), which is 0 at the vertex.

        Returns
        -------
        sed : ndarray, shape (..., n_points)
            NaN for a flat sample.
        """
        check_option("density", density, ("area", "angle"))
        sed = self._scalp.surface.shapes(self._sample(time))[..., 0] ** 2 / self.areas
        if density == "angle":
            ring = np.hypot(*self._scalp.quadrature.directions[:, :2].T)
            return sed * ring * self._scalp.sphere.radius**2
        return sed

    @fill_doc
    def get_dsed_matrix(
        self,
        tmin: float | None = None,
        tmax: float | None = None,
        *,
        window: Window | None = None,
    ) -> Array:
        """Return DSED between every two samples.

        Parameters
        ----------
        tmin, tmax : float | None
            The earlier way to give ``window``.
        window : (float | None, float | None) | None
            The start and the stop in seconds. By default, the whole recording.

        Returns
        -------
        dsed : ndarray, shape (..., n_window, n_window)
            NaN in the row and the column of a flat sample.
        """
        if window is not None and (tmin, tmax) != (None, None):
            raise BAD_TYPE(name="window", kind="None beside tmin or tmax", got=window)
        samples = window_samples((tmin, tmax) if window is None else window, self.times)
        count = samples.stop - samples.start
        if count > _LONGEST_MATRIX:
            rule = f"hold 1 to {_LONGEST_MATRIX} samples"
            raise BAD_VALUE(name="window", rule=rule, got=count)
        data = self._window(samples)
        matrix = np.empty((*data.shape[:-2], count, count))
        for epoch in np.ndindex(data.shape[:-2]):
            shapes = self._scalp.surface.shapes(data[epoch])
            overlap = shapes.T @ shapes
            np.fill_diagonal(overlap, overlap.diagonal().round())
            matrix[epoch] = distance_from_overlap(overlap)
        return matrix

    def find_components(self, prominence: float = 0.1) -> EnergyComponents:
        """Find surface energy components: peaks of SE between peaks of DSED.

        Parameters
        ----------
        prominence : float
            How far a peak must stand above its surroundings, as a share of the
            highest value of its wave.

        Returns
        -------
        components : EnergyComponents
            One for each stretch between DSED peaks that holds a peak of SE. For a
            list of subjects, a peak counts only if ``ci`` lies above 0 for as long as SE
            keeps half its height.
        """
        self._need_one_wave("find_components")
        check_number("prominence", prominence, 0, 1)
        return find_components(self.times, self.se, self.dsed, prominence, self.ci)

    def to_data_frame(self) -> Any:
        """Return the waves as a table.

        Returns
        -------
        table : pandas.DataFrame
            ``time``, ``se``, ``dsed``, ``gfp`` and ``diss``, after ``epoch`` for
            Epochs. The two distances are from the sample before, so they start with
            NaN. A list of subjects adds ``ci_low`` and ``ci_high``.
        """
        return make_data_frame(self._columns())

    def _columns(self) -> dict[str, Array]:
        index = np.indices(self.se.shape).reshape(self.se.ndim, -1)
        columns = {"epoch": index[0]} if self.se.ndim > 1 else {}
        columns["time"] = self.times[index[-1]]
        for name in ("se", "dsed", "gfp", "diss"):
            has_wave = name in ("se", "dsed") or self._has_field
            wave = getattr(self, name) if has_wave else np.full(self.se.shape, np.nan)
            if wave.shape != self.se.shape:
                wave = np.insert(wave, 0, np.nan, axis=-1)
            columns[name] = wave.ravel()
        if self.ci is not None:
            columns["ci_low"], columns["ci_high"] = self.ci
        return columns

    @property
    def _has_field(self) -> bool:
        return self._scalp.region.contains(self._scalp.electrodes).sum() > 1

    @fill_doc
    def plot(
        self, *, components: bool | EnergyComponents = True, show: bool = True
    ) -> Any:
        """Plot SE with global field power, and DSED with global dissimilarity.

        Parameters
        ----------
        components : bool | EnergyComponents
            The result of :meth:`find_components` to mark, or whether to mark its default
            one. For Epochs, the mean over epochs is drawn and there is no default.
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ..viz._results import plot_waves

        marked = components if isinstance(components, EnergyComponents) else None
        if marked is None and components and self.se.ndim == 1:
            marked = self.find_components()
        return plot_waves(self, marked, self._has_field, show)

    @fill_doc
    def plot_topomap(self, times: Any = None, *, show: bool = True) -> Any:
        """Plot maps of SED, drawn from the spline itself.

        Parameters
        ----------
        times : float | list of float | None
            In seconds. By default, the peaks of the five strongest components.
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ..viz._results import plot_densities

        self._need_one_wave("plot_topomap")
        return plot_densities(self, times, show)

    def _densities(self, times: Array, directions: Array) -> dict[float, Array]:
        matrix = self._scalp.laplacian_at(directions)
        maps = {}
        matrix[~self._scalp.region.contains(directions)] = np.nan
        for time in times:
            index = check_time(time, self.times)
            if not self._with_noise[index] > 0:
                raise _FLAT_SAMPLE(time=time)
            squares = (matrix @ self._sample(time)[:, 0]) ** 2
            maps[self.times[index]] = squares / self._with_noise[index]
        return maps

    def _need_one_wave(self, method: str) -> None:
        if self.se.ndim > 1:
            raise _MANY_WAVES(purpose=method)

    def _check_unchanged(self, data: Array | None = None, where: Any = None) -> None:
        same = sample_shape(self._inst) == self.se.shape
        if same and data is not None:
            now = self._scalp.surface.energy(data)
            before = self._with_noise[where]
            same = np.allclose(now, before, rtol=1e-6, atol=0, equal_nan=True)
        if not same:
            raise _CHANGED()

    def _blocks(self, width: int | None = None) -> Iterator[tuple[Any, Array]]:
        self._check_unchanged()
        for where, block in self._scalp.blocks(self._inst, width):
            self._check_unchanged(block, where)
            yield where, block

    def _window(self, span: slice) -> Array:
        self._check_unchanged()
        rows = find_rows(self._inst.ch_names, self._scalp.names)
        epochs = self.se.shape[:-1]
        data = np.array(
            [read_block(self._inst, rows, (*e, span)) for e in np.ndindex(epochs)]
        )
        data = data.reshape(*epochs, len(rows), -1)
        if (projector := self._scalp.projector(self._inst)) is not None:
            data = projector @ data
        self._check_unchanged(data, (..., span))
        return data

    def _sample(self, time: float) -> Array:
        index = check_time(time, self.times)
        return self._window(slice(index, index + 1))

    def _successive(self, measure: Measure) -> Array:
        steps = np.empty((*self.se.shape[:-1], len(self.times) - 1))
        last = np.empty(0)
        for (*epoch, span), block in self._blocks(measure.block_width):
            shapes = measure.shapes(block)
            wave = steps[tuple(epoch)]
            wave[span.start : span.stop - 1] = separation(shapes[:, :-1], shapes[:, 1:])
            if span.start:
                wave[span.start - 1] = np.linalg.norm(shapes[:, 0] - last)
            last = shapes[:, -1]
        return steps


@verbose
def compute_surface_energy(
    inst: Recording | Sequence[mne.Evoked],
    laplacian: Laplacian | None = None,
    *,
    region: Any = None,
    grid: tuple[int, int] | None = None,
    verbose: Verbose = None,
) -> SurfaceEnergy:
    """Compute the surface energy of Wang, Begleiter and Porjesz (1994, eq. 2.6).

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked | list of mne.Evoked
        Potentials in any reference, not their Laplacian. A list holds one average for
        each of three or more subjects, and gives the energy of their grand average.
        Subjects count equally, and their bad channels are estimated.
    laplacian : Laplacian | None
        A spline on a sphere. By default one is fitted to ``inst``. Energies can be
        compared only if they share one spline. The paper's is
        ``make_spline_laplacian(info, stiffness=3, lambda2=0)``.
    %(region)s
    %(grid_energy)s
    %(verbose)s

    Returns
    -------
    energy : SurfaceEnergy
        SE, SED and DSED, which on a region are the paper's LSE, LSED and LDSED.

    Notes
    -----
    Noise adds to SE, so an average of fewer trials has more. For a list of n subjects,
    ``se`` is (n SE(mean) − mean(SE)) / (n − 1), which is free of that bias. The paper
    took the SE of the grand average as it is: for that, pass :func:`mne.grand_average`.

    References
    ----------
    %(Wang1994)s

    Examples
    --------
    %(example_evoked)s
    >>> energy = ml.compute_surface_energy(evoked)
    >>> print(f"{energy.times[energy.se.argmax()]:.1f} s")
    0.1 s
    """
    if isinstance(inst, list | tuple):
        return SurfaceEnergy(*read_subjects(inst, laplacian, region, grid))
    inst = readable(inst)
    return SurfaceEnergy(inst, Scalp([inst], laplacian, region, grid))


def density_maps(
    energy: SurfaceEnergy, times: Any, directions: Array
) -> tuple[dict[float, Array], Array]:
    """Return SED in some directions at some times, and the electrodes' directions.

    With no times, they are the strongest components' peaks, or else the highest sample.
    """
    energy._need_one_wave("A map of SED")
    if times is None:
        found = energy.find_components()
        times = np.sort(found.latency[np.argsort(-found.peak)[:_MOST_MAPS]])
        times = times if len(times) else energy.times[np.nanargmax(energy.se)]
    return energy._densities(np.atleast_1d(times), directions), energy._scalp.electrodes


def energy_tables(
    energies: Mapping[str, SurfaceEnergy],
) -> dict[str, list[dict[str, Any]]]:
    """Return the rows of some cells' waves, their components, and the SED at each.

    The keys are "energy", "energy_components" and "energy_density". Units are SI.
    """
    waves, components, densities = [], [], []
    for cell, energy in energies.items():
        found = energy.find_components()
        label = {"cell": cell, "n_subjects": energy.n_subjects}
        for row in rows_of([energy._columns()]):
            waves.append(
                label | {k: None if np.isnan(v) else v for k, v in row.items()}
            )
        components += [label | row for row in rows_of([component_columns(found)])]
        maps = energy._densities(found.latency, energy._scalp.electrodes)
        for name, (time, values) in zip(found.names, maps.items()):
            densities += [
                label | {"name": name, "latency": time, "place": place, "sed": value}
                for place, value in zip(energy._scalp.names, values)
                if not np.isnan(value)  # outside the region
            ]
    return {
        "energy": waves,
        "energy_components": components,
        "energy_density": densities,
    }
