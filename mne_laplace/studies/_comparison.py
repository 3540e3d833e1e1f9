"""The result of a comparison."""

from typing import Any

from .._core import FileName, fill_doc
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
    picks : list of str
        The electrodes that were named.
    means : dict
        The group's mean CSD in each cell of the design, as an Evoked or a Spectrum. The
        mean of power is geometric, as the tests are in decibels.
    study : Study
        What was compared.
    subjects : list of dict
        The quality of each subject who was used: trials, bad electrodes and influence.
    left_out : dict
        The reason for each subject who was not.
    failed : list of str
        Those among them whose recordings could not be used.
    warnings : list of str
        What was warned of.
    methods : str
        A paragraph for a paper, and the papers that it cites.
    """

    tests: EffectTests
    sources: EffectMaps | None = None
    potentials: EffectMaps
    planned: EffectMaps | None = None
    planned_potentials: EffectMaps | None = None
    picks: list[str]
    means: dict[str, Any]
    study: Study
    subjects: list[dict[str, Any]]
    left_out: dict[str, str]
    failed: list[str]
    warnings: list[str]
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
