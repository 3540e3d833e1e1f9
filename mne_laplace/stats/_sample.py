"""The maps of subjects or trials, read for a test, and the tests of contrasts on them."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import mne
import numpy as np
from mne.utils import ProgressBar

from .._core import BAD_TYPE, BAD_VALUE, Array, Recording, check_option
from ..energy import Scalp
from ..laplacian import Laplacian, info_at
from ..preparation import Window, window_samples
from ..recordings import as_recordings, sample_shape
from ._null_distribution import NullDistribution, PermutationSettings
from ._result import TopographyTest
from ._wild import EffectSizes, Hypothesis

UNITS = {"se": "V²/m²", "gfp": "V"}


class Contrast(NamedTuple):
    """A hypothesis on some combinations of each subject's cells."""

    within: Array
    hypothesis: Hypothesis
    shown: dict[str, tuple[Array, Array]]  # weights of cells and subjects, for its maps


def read_units(inst: Any, least: int = 2) -> tuple[list[Recording], list[int]]:
    """Return trials or subjects, and the subject of each recording."""
    insts = as_recordings(inst)
    trials = isinstance(inst, mne.BaseEpochs)
    if not trials and not all(isinstance(one, mne.Evoked) for one in insts):
        kind = "Epochs, or a list of Evoked"
        raise BAD_TYPE(name="inst", kind=kind, got=type(insts[0]).__name__)
    if (count := len(insts[0] if trials else insts)) < least:
        rule = f"hold {least} trials or subjects, or more"
        raise BAD_VALUE(name="inst", rule=rule, got=count)
    return insts, list(range(len(insts)))


class Sample(ABC):
    """Maps of the shape (n_times, n_units, n_cells, n_features), and their measure.

    The squared size of a map is that of ``root @ map``.
    """

    name: str
    unit: str
    data: Array
    root: Any
    times: Array
    gain: Array  # what brings normalised maps back to their usual size, for display
    freqs: Array | None = None

    @abstractmethod
    def _wrap(self, label: str, values: Array, count: int) -> Any:
        """Return a map of the shape (n_features, n_times) as one of MNE's objects."""

    def measured(self, within: Array, span: slice = slice(None)) -> Array:
        """Return some contrasts of each unit's cells, as (n_times, n_units, n_features)."""
        maps = within @ self.data[span]
        flat = maps.reshape(-1, maps.shape[-1]) @ self.root.T
        return flat.reshape(*maps.shape[:2], -1)

    def average(self, window: Window | None) -> None:
        """Replace the times by the mean of a window, if there is one."""
        if window is None:
            return
        samples = window_samples(window, self.times)
        self.data = self.data[samples].mean(axis=0, keepdims=True)
        self.gain = self.gain[samples].mean(keepdims=True)
        self.times = self.times[samples].mean(keepdims=True)

    def test(
        self,
        contrasts: Mapping[str, Contrast],
        settings: PermutationSettings,
        signs: Array,
        family: bool = False,
    ) -> dict[str, TopographyTest]:
        """Test each contrast. The corrected p-values of a family hold for all of it."""
        nulls = {name: NullDistribution(settings, len(signs)) for name in contrasts}
        power = np.einsum("tscn,tscn->t", self.data, self.data)
        # The root is only known by its products, so an irregular map tells its gain.
        floor = (
            1e-24
            * power
            * ((self.root @ np.cos(np.arange(self.data.shape[-1]) ** 2)) ** 2).sum()
        )
        blocks = []
        for name, (within, hypothesis, _) in contrasts.items():
            step = hypothesis.block_length(len(signs), len(within) * len(self.root))
            blocks += [
                (name, slice(at, at + step)) for at in range(0, len(power), step)
            ]
        sizes_of = {
            name: np.empty((len(EffectSizes._fields), len(power))) for name in contrasts
        }
        for name, span in ProgressBar(blocks, mesg="Permuting"):
            within, hypothesis, _ = contrasts[name]
            data = self.measured(within, span)
            sizes_of[name][:, span] = hypothesis.test(
                data, floor[span], signs, nulls[name]
            )
        maxima = (
            np.max([one.maxima for one in nulls.values()], axis=0) if family else None
        )
        return {
            name: self._result(
                name, sizes_of[name], null, maxima, settings, contrasts[name]
            )
            for name, null in nulls.items()
        }

    def _result(
        self,
        name: str,
        sizes: Array,
        null: NullDistribution,
        maxima: Array | None,
        settings: PermutationSettings,
        contrast: Contrast,
    ) -> TopographyTest:
        size, noise, critical, eta_squared = sizes
        power = 1 if self.name == "se" else 0.5
        return TopographyTest(
            self.times,
            size**power,
            null.p_values,
            null.corrected(maxima),
            np.outer([0, 1], (np.maximum(critical, 0) * noise) ** power),
            self.name,
            settings.correction,
            len(null.maxima) - 1,
            name,
            size / np.maximum(noise, 1e-30 * size + 1e-300),
            eta_squared,
            self.draw(contrast),
            self.unit,
            freqs=self.freqs,
        )

    def draw(self, contrast: Contrast) -> dict[str, Any]:
        """Return the maps that show a contrast."""
        flat = self.data.reshape(len(self.times), -1, self.data.shape[-1])
        return {
            label: self._wrap(
                label, (np.kron(units, cells) @ flat).T * self.gain, len(units)
            )
            for label, (cells, units) in contrast.shown.items()
        }


class ScalpSample(Sample):
    """Potentials, measured by their surface energy or their global field power."""

    def __init__(
        self,
        insts: Sequence[Recording],
        subjects: Sequence[Hashable],
        measure: str,
        laplacian: Laplacian | None,
        region: Any,
    ) -> None:
        check_option("measure", measure, UNITS)
        self.name = measure
        self.unit = UNITS[measure]
        self.scalp = Scalp(
            insts, laplacian, region, tune=measure == "se", subjects=subjects
        )
        self.root = (self.scalp.surface if measure == "se" else self.scalp.field).root
        self.times = insts[0].times.copy()
        self._sfreq = insts[0].info["sfreq"]
        counts = np.cumsum(
            [0, *(np.prod(sample_shape(one)[:-1], dtype=int) for one in insts)]
        )
        self.data = np.empty((len(self.times), counts[-1], 1, len(self.scalp.names)))
        for inst, subject, (start, stop) in zip(insts, subjects, pairwise(counts)):
            maps = self.scalp.read(inst, subject).reshape(
                stop - start, -1, len(self.times)
            )
            self.data[:, start:stop, 0] = maps.transpose(2, 0, 1)
        self.data -= self.data.mean(axis=-1, keepdims=True)
        self.gain = np.ones(len(self.times))

    def _wrap(self, label: str, values: Array, count: int) -> mne.Evoked:
        laplacian = self.scalp.laplacian
        names = self.scalp.names
        kind = "eeg"
        if self.name == "se":
            values = laplacian.matrix @ values
            names = laplacian.out_names
            kind = "csd"
        info = info_at(
            {name: laplacian.positions[name] for name in names}, self._sfreq, kind
        )
        return mne.EvokedArray(values, info, self.times[0], label, count, verbose=False)
