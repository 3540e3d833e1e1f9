"""Components of a recording: maps, and the time courses that multiply them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Any

import mne
import numpy as np

from .._core import (
    BAD_TYPE,
    BAD_VALUE,
    Array,
    Recording,
    Refusal,
    check_count,
    check_option,
    fill_doc,
    make_data_frame,
)
from ..electrodes import locations
from ..recordings import check_same_times
from ._data import Dataset

_NO_SCORES = Refusal(
    "scores-need-temporal-components",
    "Scores by electrode come from components over time, of a list of averages or of "
    "Epochs.",
    "Decompose those with `domain='time'`. To test a component over space, pass "
    "`to_evoked(index)` on.",
)
_MOST_ROWS = 6  # of a figure that fits a page
_SCORE_COLUMNS = ("component", "electrode", "score", "unit")


@dataclass(frozen=True, eq=False, repr=False)
class Components:
    """The result of :func:`compute_components`.

    ``patterns @ time_courses + mean`` approximates the data. Components are ordered
    by explained variance. The rotated side (``patterns`` over space,
    ``time_courses`` over time) has length one and a positive largest entry; the other
    side has the data's unit, and a first axis for epochs or for a list of Evoked.

    Attributes
    ----------
    patterns : ndarray, shape (..., n_channels, n_components)
        The maps.
    time_courses : ndarray, shape (..., n_components, n_times)
        The waveforms.
    explained_variance_ratio : ndarray, shape (n_components,)
        Oblique components overlap. Each is given its own variance plus half of what
        it shares with each other one, so the shares add up to that of the unrotated
        components. Two that cancel can leave one share negative.
    eigenvalues : ndarray, shape (rank,)
        Those of the matrix that was decomposed, falling.
    mean : ndarray, shape (n_channels, 1) or (1, n_times)
        What was removed first. It is zero for ``matrix="moment"``.
    times : ndarray, shape (n_times,)
        In seconds.
    info : mne.Info
        The channels of ``patterns``.
    domain, rotation : str
        As they were asked for.
    snr : float | None
        The signal's root mean square over the noise's, in all the data, if the noise is
        known. For two repetitions, the √(sum / difference) that Klein and Carney cite is
        √(1 + snr²).
    threshold : float | None
        The eigenvalue that noise exceeds in 5 % of cases, if parallel analysis counted by
        it. :meth:`plot_scree` draws it.
    """

    patterns: Array
    time_courses: Array
    explained_variance_ratio: Array
    eigenvalues: Array
    mean: Array
    times: Array
    info: mne.Info
    domain: str
    rotation: str | None
    _filters: Array
    _naves: list[float]
    _labels: list[str]
    snr: float | None = None
    threshold: float | None = None

    def __len__(self) -> int:
        return len(self.explained_variance_ratio)

    def __repr__(self) -> str:
        return (
            f"<Components | {len(self)} over {self.domain}, {self.rotation or 'none'}, "
            f"{len(self.ch_names)} {self._ch_type} channels, "
            f"{self.explained_variance_ratio.sum():.1%} of variance>"
        )

    @property
    def ch_names(self) -> list[str]:
        """The rows of ``patterns``."""
        return list(self.info["ch_names"])

    @property
    def names(self) -> list[str]:
        """``PC1``, ``PC2`` and so on, as the figures and the scores call them."""
        return [f"PC{number}" for number in range(1, len(self) + 1)]

    @property
    def _ch_type(self) -> str:
        return self.info.get_channel_types()[0]

    def project(self, inst: Recording | list[mne.Evoked]) -> Array:
        """Express new data in these components.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | mne.Evoked | list of mne.Evoked
            Data with these channels, and the same Laplacian or reference.

        Returns
        -------
        scores : ndarray
            New ``time_courses`` for components over space, or new ``patterns`` for
            components over time.
        """
        data = Dataset(inst, self._ch_type, self.ch_names)
        if self.domain == "space":
            return data.transform(self._filters) - self._filters @ self.mean
        check_same_times([self, *data.insts])
        return (data.transform() - self.mean) @ self._filters.T

    def to_potentials(self, inst: Recording | list[mne.Evoked]) -> "Components":
        """Find the potential maps of components that were found on Laplacians.

        A Laplacian separates sources, but a dipole fit or an inverse operator wants
        potentials. Their maps come from regression on the same time courses.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | mne.Evoked | list of mne.Evoked
            The potentials from which the Laplacians were computed.

        Returns
        -------
        components : Components
            The same time courses, order and variance shares, with maps of potential.
        """
        data = Dataset(inst, "eeg")
        check_same_times([self, *data.insts])
        values = data.transform()
        usable = data.usable()
        if values.shape[:-2] != (
            self.patterns.shape[:-2] or self.time_courses.shape[:-2]
        ):
            rule = "hold the epochs or averages that were decomposed"
            raise BAD_VALUE(name="inst", rule=rule, got=f"the shape {values.shape}")
        was_centred = self.mean.any()
        if self.domain == "time":
            mean: Array = np.zeros((1, values.shape[-1]))
            if was_centred:
                mean[0] = values.reshape(-1, values.shape[-1]).mean(axis=0)
            patterns: Array = (values - mean) @ self._filters.T
            filters = self._filters
        else:
            maps, courses = (
                np.moveaxis(x[..., usable], -2, 0).reshape(x.shape[-2], -1)
                for x in (values, self.time_courses)
            )
            mean = np.zeros((len(maps), 1))
            if was_centred:
                mean[:, 0] = maps.mean(axis=1)
            patterns = np.linalg.lstsq(courses.T, (maps - mean).T, rcond=None)[0].T
            filters = np.linalg.pinv(patterns)
        return replace(
            self, patterns=patterns, mean=mean, info=data.make_info(), _filters=filters
        )

    def to_evoked(self, include: Any = None) -> mne.Evoked | list[mne.Evoked]:
        """Return the part of the data that some components make.

        Parameters
        ----------
        include : int | str | list | None
            The components' names, or their indices from 0. By default, all together with
            ``mean``.

        Returns
        -------
        evoked : mne.Evoked | list of mne.Evoked
            A list, with one for each item, if a list or Epochs were decomposed.
        """
        picks = self._pick(include)
        data = self.patterns[..., picks] @ self.time_courses[..., picks, :]
        if include is None:
            data += self.mean
        comment = f"components {', '.join(map(str, picks))}"
        evokeds = [
            mne.EvokedArray(one, self.info, self.times[0], comment, nave, verbose=False)
            for one, nave in zip(data.reshape(-1, *data.shape[-2:]), cycle(self._naves))
        ]
        return evokeds if data.ndim == 3 else evokeds[0]

    def get_scores(self, design: Any, include: Any = None) -> Any:
        """Return the scores of components over time, as a table for :func:`map_effects`.

        A score is the amplitude that a component has at its peak, at one electrode of one
        average. It includes the component's share of ``mean``, so 0 means no response.

        Parameters
        ----------
        design : pandas.DataFrame | dict
            A row for each average that was decomposed, in the same order.
        include : int | str | list | None
            The components' names, or their indices from 0. By default, all. A test takes
            one component at a time.

        Returns
        -------
        scores : pandas.DataFrame
            The design's columns, then ``component``, ``electrode``, ``score`` and
            ``unit``. Its ``attrs["positions"]`` has the electrodes' positions.
        """
        picks = self._pick(include)
        scores = self._scores()[..., picks].transpose(2, 0, 1)
        _check_design(design, scores.shape[1])
        component, item, channel = np.indices(scores.shape).reshape(3, -1)
        table = make_data_frame(design).iloc[item].reset_index(drop=True)
        table["component"] = np.array(self.names)[picks][component]
        table["electrode"] = np.array(self.ch_names)[channel]
        table["score"] = scores.ravel()
        table["unit"] = "V/m²" if self._ch_type == "csd" else "V"
        points = locations(self.info, self.ch_names)
        if np.isfinite(points).all():
            positions = zip(self.ch_names, map(tuple, points.tolist()))
            table.attrs["positions"] = dict(positions)
        return table

    def _scores(self) -> Array:
        """Return the scores as (n_items, n_channels, n_components)."""
        if self.domain != "time" or self.patterns.ndim < 3:
            raise _NO_SCORES()
        uncentred = self.patterns + self.mean @ self._filters.T
        return uncentred * self.time_courses.max(axis=1)

    def to_data_frame(self) -> Any:
        """Return the dimensionality table of Kavanagh (1972, table 3-1).

        Returns
        -------
        table : pandas.DataFrame
            For each count of unrotated components, ``n_components``, ``eigenvalue``,
            ``variance_ratio`` and ``cumulative``.
        """
        share = self.eigenvalues / self.eigenvalues.sum()
        return make_data_frame(
            {
                "n_components": np.arange(1, len(share) + 1),
                "eigenvalue": self.eigenvalues,
                "variance_ratio": share,
                "cumulative": share.cumsum(),
            }
        )

    @fill_doc
    def plot(self, include: Any = None, *, show: bool = True) -> Any:
        """Plot each map beside its time course.

        Parameters
        ----------
        include : int | str | list | None
            The components' names, or their indices from 0. By default, all.
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ..viz._results import plot_components

        return plot_components(self, self._pick(include), self._labels, show)

    @fill_doc
    def plot_scores(
        self,
        design: Any,
        include: Any = None,
        *,
        subject: str = "subject",
        factors: Sequence[str] | None = None,
        show: bool = True,
    ) -> Any:
        """Plot the loading of each component over time, and its mean scores in each cell.

        This is the figure of a temporal PCA (Kayser and Tenke, 2006). A loading is drawn
        as the component's root mean square over all electrodes and averages.

        Parameters
        ----------
        design : pandas.DataFrame | dict
            A row for each average that was decomposed, in the same order.
        include : int | str | list | None
            The components' names, or their indices from 0. By default, the first six.
        %(subject_column)s
        factors : list of str | None
            The columns whose levels make the cells. By default, all.
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure. Each component's maps share one scale.
        """
        from ..viz._results import plot_scores

        picks = self._pick(include)[: _MOST_ROWS if include is None else None]
        reading = {"subject": subject, "factors": factors}
        return plot_scores(self, self._scores(), picks, design, reading, show)

    @fill_doc
    def plot_scree(self, *, axes: Any = None, show: bool = True) -> Any:
        """Plot each unrotated component's share of variance, and the running sum.

        Parameters
        ----------
        %(axes)s
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ..viz._results import plot_scree

        return plot_scree(self.eigenvalues, len(self), self.threshold, axes, show)

    @fill_doc
    def plot_oblimax(
        self, pair: tuple[int, int] = (0, 1), *, axes: Any = None, show: bool = True
    ) -> Any:
        """Plot the oblimax function of cos(α) first + sin(α) second against α.

        This is fig. 1 of Klein and Carney (1995). After an oblimax rotation its
        maxima lie at 0° and 90°.

        Parameters
        ----------
        pair : tuple
            The names or the indices of the two components.
        %(axes)s
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ..viz._results import plot_oblimax

        if len(picks := self._pick(pair)) != 2:
            raise BAD_VALUE(name="pair", rule="name two different components", got=pair)
        loadings = self.patterns if self.domain == "space" else self.time_courses.T
        return plot_oblimax(loadings[:, picks], picks, axes, show)

    def _pick(self, include: Any) -> list[int]:
        wanted = self.names if include is None else np.ravel(np.array(include, object))
        if not len(wanted):
            raise BAD_VALUE(name="include", rule="name a component", got="none")
        picks = []
        for one in wanted:
            if isinstance(one, str):
                check_option("A component's name", one, self.names)
                one = self.names.index(one)
            picks.append(check_count("A component's index", one, 0, len(self) - 1))
        return list(dict.fromkeys(picks))


def _check_design(design: Any, count: int) -> None:
    if not hasattr(design, "keys"):
        kind = "a DataFrame or a dict of columns"
        raise BAD_TYPE(name="design", kind=kind, got=type(design).__name__)
    if (shapes := {np.shape(design[name]) for name in design}) != {(count,)}:
        rule = f"have one row for each of the {count} items that were decomposed"
        raise BAD_VALUE(name="design", rule=rule, got=f"columns of shape {shapes}")
    if taken := [name for name in _SCORE_COLUMNS if name in design]:
        rule = "leave the names of the scores' columns free"
        raise BAD_VALUE(name="design", rule=rule, got=repr(taken[0]))
