"""A study's recordings in the order of its design, checked for what would mislead."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import compress
from typing import Any

import mne
import numpy as np
from mne.utils import logger
from scipy import special

from .._core import (
    BAD_TYPE,
    BAD_VALUE,
    Array,
    Cause,
    Refusal,
    collect_findings,
    recordings_named,
    warn,
    which_recordings,
)
from ..laplacian import Laplacian, check_shareable
from ..preparation import Window
from ..recordings import names_of_type, readable, with_bads
from ._design import read_design
from ._maps import COHERENCE, TRIALS, Axes, Maps, check_one_kind, kind_of, read_maps
from ._rules import StudyDoubt
from ._table import check_order

_POWER_AS_EVOKED = Refusal(
    "power-as-evoked",
    "These Evoked seem to hold power or its logarithm, and would be re-referenced as if "
    "they were potentials.",
    "Pass the Spectrum or AverageTFR objects instead.",
)
_UNEVEN_BADS = Cause(
    "bads-left-out-for-all",
    "Channels {names} are bad or missing more often in some groups, or along a covariate. "
    "Estimating them there alone would make a difference, so they are left out for all "
    "subjects.",
    "Mark them bad in all recordings, and report that.",
)
_UNEVEN_COUNT = Cause(
    "bad-count-follows-design",
    "The number of bad channels differs between the groups, or along a covariate. Their "
    "maps are smoothed unequally, which can make a difference.",
    "Check that an effect holds on the channels that are good in all subjects.",
)
_SMALL_GROUP = Cause(
    "small-group",
    "The group {group} has only {count} {unit}s against {most}. With so small a group the "
    "test on whole maps can reject too often, such as 7 % for 5 %.",
    "Rely on the test at each point, `map_effects`, which keeps its level.",
)
_MAGNITUDES = Cause(
    "source-magnitudes",
    "These source estimates are never negative, as magnitudes are. The magnitude of an "
    "average grows with its noise, so conditions or groups with fewer trials seem "
    "stronger, even before the event.",
    "Test the signed currents, from one inverse operator with pick_ori='vector'. If the "
    "values are power, pass its logarithm.",
)
_UNEQUAL_TRIALS = Cause(
    "coherence-of-unequal-trials",
    "Inter-trial coherence is larger with fewer trials, and {first} has about {least:.0f} "
    "where {second} has {most:.0f}. That alone makes a difference of up to {bias:.2g}.",
    "Compute it from equally many trials, as after `equalize_event_counts`.",
)
_NO_ZERO = Refusal(
    "no-true-zero",
    "With no factor the data are tested against zero, which says nothing of {kind}.",
    "Give the design a factor, correct for a baseline, or test a difference of electrodes "
    "such as `picks='C3-C4'`.",
)
_OTHER_UNIT = Cause(
    "amplitude-unlike-others",
    "The amplitude{where} is {ratio:.2g} times the usual one.",
    "Check the unit, and rescale such data or leave them out.",
)


class StudyData:
    """The recordings and the design of a test. Those of one subject are adjacent.

    Attributes
    ----------
    items : list
        The recordings, or one subject's trials as the only item.
    owners : list
        The subject of each item.
    kind : str
        What they hold, such as ``"potentials"``.
    """

    def __init__(
        self,
        data: Any,
        design: Any,
        subject: str,
        factors: Sequence[str] | None,
        covariates: Sequence[str] | None,
    ) -> None:
        self.unit = "trial" if isinstance(data, TRIALS) else "subject"
        if self.unit == "trial":
            data = readable(data) if isinstance(data, mne.BaseEpochs) else data
            design = _design_of_trials(data) if design is None else design
            if factors is None and subject in design:
                factors = [str(key) for key in design if key != subject]
            self.design = read_design(design, len(data), None, factors, covariates)
            self.items = [data]
            self.owners = [0]
            self.labels = [f"trial {number}" for number in range(1, len(data) + 1)]
        else:
            items = _as_items(data)
            self.design = read_design(design, len(items), subject, factors, covariates)
            check_order(self.design.table, _tags_of(items))
            order = self.design.rows.ravel()
            self.items = [items[row] for row in order]
            self.owners = [self.design.subjects[row] for row in order]
            self.labels = [self.design.label(row) for row in order]
        warn(*self.design.findings)
        with recordings_named(self.labels):
            self.kind = check_one_kind(self.items)
        self.description = self.design.describe(self.unit)
        logger.info(f"The design of these {self.kind} has {self.description}")

    @property
    def members(self) -> list[Any]:
        """The subjects, or the trials' numbers, in the order of the model's rows."""
        subjects = [self.design.subjects[row] for row in self.design.rows[:, 0]]
        return subjects if self.unit == "subject" else [one + 1 for one in subjects]

    def prepare_potentials(self, laplacian: Laplacian | None) -> None:
        """Check a shared Laplacian, and do without channels that one group lacks."""
        if self.unit == "trial":
            return
        if all(_looks_like_power(one.data) for one in self.items):
            raise _POWER_AS_EVOKED()
        check_shareable(laplacian, len(self.design.rows))
        good = [
            set(names_of_type(one.info, "eeg")) - set(one.info["bads"])
            for one in self.items
        ]
        names = sorted(set.union(*good))
        absent = np.array([[name not in own for name in names] for own in good])
        lacks = np.any(absent.reshape(*self.design.rows.shape, -1), axis=1)
        if uneven := list(compress(names, follows_design(lacks, self.design.model))):
            warn(_UNEVEN_BADS(names=uneven))
            self.items = [with_bads(one, uneven) for one in self.items]
        elif follows_design(lacks.sum(axis=1, keepdims=True), self.design.model, 0.01):
            warn(_UNEVEN_COUNT())

    def read_as_they_are(
        self, laplacian: Laplacian | None, window: Window | None, band: Any
    ) -> Maps:
        """Read anything but potentials."""
        if laplacian is not None:
            rule = f"be left out for {self.kind}, as it is for potentials"
            raise BAD_VALUE(name="laplacian", rule=rule, got="a Laplacian")
        maps = read_maps(self.items, window, band)
        rows = maps.values.reshape(len(maps.values), -1)
        has_enough = rows.shape[1] >= StudyDoubt.LEAST_VALUES
        if self.kind == "source estimates" and has_enough and rows.min() >= 0:
            warn(_MAGNITUDES())
        if maps.axes.unit == COHERENCE:
            self._warn_of_unequal_trials()
        elif maps.axes.unit == "dB":
            self.warn_of_sizes(10 ** (rows.mean(axis=1) / 20))
        elif has_enough:
            self.warn_of_sizes(np.sqrt(np.einsum("sn,sn->s", rows, rows)))
        return maps

    def _warn_of_unequal_trials(self) -> None:
        """Warn if the coherence that chance alone gives differs between the cells."""
        by_chance = defaultdict(list)
        for row, one in zip(self.design.rows.flat, self.items):
            # The mean length of the average of n random unit vectors in a plane.
            by_chance[self.design.cell_name(row)].append(np.sqrt(np.pi / 4 / one.nave))
        means = sorted((np.mean(own), name) for name, own in by_chance.items())
        (low, second), (high, first) = means[0], means[-1]
        if high > StudyDoubt.CHANCE_COHERENCE * low:
            counts = {"least": np.pi / 4 / high**2, "most": np.pi / 4 / low**2}
            warn(_UNEQUAL_TRIALS(first=first, second=second, bias=high - low, **counts))

    def check_zero(self, axes: Axes) -> None:
        """Refuse a test against zero of values for which zero means nothing."""
        if not (self.design.factors or axes.has_true_zero):
            raise _NO_ZERO(kind=self.kind)

    def warn_of_small_group(self) -> None:
        """Warn if one group is too small for sign-flip permutations to tell its noise."""
        sizes = np.bincount(self.design.groups)
        if sizes.min() <= min(StudyDoubt.SMALL_GROUP, sizes.max() / 2):
            group = self.design.group_name(int(sizes.argmin()))
            counts = {"count": sizes.min(), "most": sizes.max()}
            warn(_SMALL_GROUP(group=group, unit=self.unit, **counts))

    def warn_of_sizes(self, sizes: Array) -> None:
        """Warn of recordings whose amplitude suggests another unit than the others'."""
        usual = np.median(sizes)
        odd = (sizes > StudyDoubt.OTHER_UNIT * usual) | (
            sizes < usual / StudyDoubt.OTHER_UNIT
        )
        if usual > 0 and (rows := np.flatnonzero(odd & (sizes > 0)).tolist()):
            ratio = max(sizes[rows] / usual, key=lambda one: abs(np.log(one)))
            where = which_recordings(rows, len(sizes))
            warn(_OTHER_UNIT(where=where, ratio=ratio, severity=abs(np.log(ratio))))


def follows_design(
    values: Array, model: Array, level: float = StudyDoubt.BADS_FOLLOW
) -> Array:
    """Say of each column of values whether it depends on the groups or the covariates."""
    count, rank = model.shape
    if rank < 2 or count <= rank:
        return np.zeros(values.shape[1], bool)
    values = values.astype(float)
    left = ((values - model @ np.linalg.lstsq(model, values, rcond=None)[0]) ** 2).sum(
        axis=0
    )
    total = count * values.var(axis=0)
    ratio = (total - left) / (rank - 1) / (left / (count - rank) + 1e-12)
    several = np.count_nonzero(values, axis=0) > 1
    return several & (special.fdtrc(rank - 1, count - rank, ratio.clip(0)) < level)


def _looks_like_power(values: Array) -> bool:
    """Say whether all values are as V²/Hz would be, or as its logarithm, and no volts."""
    return bool(values.max() < -5 or values.min() > 0 and values.max() < 1e-8)


def _as_items(data: Any) -> list[Any]:
    items = list(data) if isinstance(data, list | tuple) else [data]
    if not items:
        raise BAD_VALUE(
            name="data", rule="hold a recording for each row", got="an empty list"
        )
    for one in items:
        if isinstance(one, TRIALS):
            kind = (
                "a list of Evoked or of other averages, or one subject's Epochs alone"
            )
            raise BAD_TYPE(name="data", kind=kind, got="trials in a list")
        kind_of(one)
    return items


def _design_of_trials(trials: Any) -> Any:
    if trials.metadata is not None:
        return trials.metadata.reset_index(drop=True)
    names = {code: name for name, code in trials.event_id.items()}
    conditions = [names[code] for code in trials.events[:, 2]]
    return {"condition": conditions} if len(set(conditions)) > 1 else {}


def _tags_of(items: Sequence[Any]) -> list[list[str]]:
    """Return what the recordings say of their conditions, and of their subjects."""
    people = [getattr(one, "info", {}).get("subject_info") or {} for one in items]
    return [
        [str(getattr(one, "comment", None) or "") for one in items],
        [str(person.get("his_id", "")) for person in people],
    ]


@contextmanager
def each_warning_once(labels: Sequence[str]) -> Iterator[None]:
    """Let a block's warnings name recordings by their labels, and tell each once."""
    with collect_findings() as heard, recordings_named(labels):
        yield
    warn(*heard)
