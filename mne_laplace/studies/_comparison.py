"""The result of a comparison."""

from collections.abc import Mapping
from typing import Any

from .._core import FileName, Finding, fill_doc
from ..energy import SurfaceEnergy
from ..laplacian import Laplacian
from ..stats import EffectMaps, EffectTests
from ._saving import save_comparison
from ._study import Study


class Comparison(EffectMaps):
    """The result of :func:`compare_study`: a dict of each effect's :class:`EffectMap`.

    Attributes
    ----------
    design : str
        How the design was read.
    tests : EffectTests
        The same effects, tested on whole maps.
    sources : EffectMaps | None
        The same effects on the template brain, if they were asked for.
    potentials : EffectMaps
        The same effects in the average-referenced potential.
    planned, planned_potentials : EffectMaps | None
        With ``picks`` or ``mean_window``, the planned tests of the CSD and of the
        potential.
    follow_ups : dict
        With ``picks``, the result of :meth:`EffectMap.pairwise` for each planned effect
        that has over two levels, or is an interaction.
    latencies : EffectMaps | None
        With ``latency``, the same effects on it.
    energy : dict
        For averages, each cell's :class:`SurfaceEnergy`, without its noise.
    energy_effects : EffectMaps | None
        The same effects on that energy, at each time.
    picks : list of str
        The electrodes that were named.
    means : dict
        The group's mean CSD in each cell of the design, as an Evoked or a Spectrum. The
        mean of power is geometric, as the tests are in decibels.
    data : list of mne.Evoked | list of mne.time_frequency.Spectrum
        Each subject's CSD in each cell, for further analyses such as
        :func:`compute_components`.
    table : dict
        The design of ``data``, as :func:`map_effects` takes it.
    laplacian : Laplacian | None
        The spline that gave the ``energy``, on the subjects' mean cap.
    study : Study
        What was compared.
    subjects : list of dict
        The quality of each subject who was used: trials, bad electrodes and influence.
    left_out : dict
        The reason for each subject who was not.
    failed : list of str
        Those among them whose recordings could not be used.
    warnings : list of str
        What was warned of. Each has a ``code``.
    methods : str
        A paragraph for a paper, and the papers that it cites.
    """

    tests: EffectTests
    sources: EffectMaps | None = None
    potentials: EffectMaps
    planned: EffectMaps | None = None
    planned_potentials: EffectMaps | None = None
    follow_ups: Mapping[str, EffectMaps] = {}
    latencies: EffectMaps | None = None
    energy: Mapping[str, SurfaceEnergy] = {}
    energy_effects: EffectMaps | None = None
    picks: list[str]
    means: dict[str, Any]
    data: list[Any]
    table: dict[str, list[Any]]
    laplacian: Laplacian | None = None
    study: Study
    subjects: list[dict[str, Any]]
    left_out: dict[str, str]
    failed: list[str]
    warnings: list[Finding]
    methods: str

    @fill_doc
    def plot(self, *, show: bool = True) -> list[Any]:
        """Plot each effect at the electrodes.

        Parameters
        ----------
        %(show)s

        Returns
        -------
        figures : list of matplotlib.figure.Figure
            One for each effect.
        """
        return [one.plot(show=show) for one in self.values()]

    @fill_doc
    def save(
        self, folder: FileName, *, overwrite: bool = False, report: bool = True
    ) -> None:
        """Write the tables, the figures and the page, as ``mne-laplace compare`` does.

        Earlier results give way only when all the new ones are whole.

        Parameters
        ----------
        folder : path-like
            It is made if it does not exist.
        overwrite : bool
            Whether to replace the results that it holds.
        report : bool
            Whether to draw the page and the figures.
        """
        save_comparison(self, folder, overwrite, report)
