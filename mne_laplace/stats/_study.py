"""A study's recordings in the order of its design, checked for what would mislead."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import compress
from typing import Any

import mne
import numpy as np
from mne.utils import logger
from scipy import special

from .._core import (
    Array,
    collect_findings,
    list_names,
    recordings_named,
    warn,
    which_recordings,
)
from ..laplacian import Laplacian, check_shareable
from ..preparation import Window
from ..recordings import names_of_type, readable, with_bads
from ._design import Design
from ._maps import TRIALS, Maps, check_one_kind, kind_of, read_maps
from ._rules import StudyDoubt
from ._table import check_order, read_table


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
        factors, covariates = (
            [one] if isinstance(one, str) else one for one in (factors, covariates)
        )
        wanted = (
            None
            if factors is None
            else [*dict.fromkeys([*factors, *(covariates or ())])]
        )
        self.unit = "trial" if isinstance(data, TRIALS) else "subject"
        if self.unit == "trial":
            data = readable(data) if isinstance(data, mne.BaseEpochs) else data
            design = _design_of_trials(data) if design is None else design
            if wanted is None and subject in design:
                wanted = [str(key) for key in design if key != subject]
            self.design = Design(
                read_table(design, len(data), None, wanted), covariates
            )
            self.items = [data]
            self.owners = [0]
            self.labels = [f"trial {number}" for number in range(1, len(data) + 1)]
        else:
            items = _as_items(data)
            table = read_table(design, len(items), subject, wanted)
            check_order(table, _tags_of(items))
            self.design = Design(table, covariates)
            order = self.design.rows.ravel()
            self.items = [items[row] for row in order]
            self.owners = [table.subjects[row] for row in order]
            self.labels = [self.design.label(row) for row in order]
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
            raise ValueError(
                "These Evoked seem to hold power or its logarithm, and would be "
                "re-referenced "
                "as if they were potentials. Pass the Spectrum or AverageTFR objects "
                "instead."
            )
        check_shareable(laplacian, len(self.design.rows))
        good = [
            set(names_of_type(one.info, "eeg")) - set(one.info["bads"])
            for one in self.items
        ]
        names = sorted(set.union(*good))
        absent = np.array([[name not in own for name in names] for own in good])
        lacks = np.any(absent.reshape(*self.design.rows.shape, -1), axis=1)
        if uneven := list(compress(names, follows_design(lacks, self.design.model))):
            warn(
                f"Channels {list_names(uneven)} are bad or missing more often in some "
                "groups, or along a covariate. Estimating them there alone would make a "
                "difference, so they are left out for all subjects."
            )
            self.items = [with_bads(one, uneven) for one in self.items]
        elif follows_design(lacks.sum(axis=1, keepdims=True), self.design.model, 0.01):
            warn(
                "The number of bad channels differs between the groups, or along a "
                "covariate. Their maps are smoothed unequally, which can make a difference."
            )

    def read_as_they_are(
        self, laplacian: Laplacian | None, window: Window | None, band: Any
    ) -> Maps:
        """Read anything but potentials."""
        if laplacian is not None:
            raise ValueError(
                f"laplacian is for potentials, and the data are {self.kind}."
            )
        maps = read_maps(self.items, window, band)
        rows = maps.values.reshape(len(maps.values), -1)
        if maps.axes.unit == "dB":
            self.warn_of_sizes(10 ** (rows.mean(axis=1) / 20))
        elif rows.shape[1] >= StudyDoubt.LEAST_VALUES:
            self.warn_of_sizes(np.sqrt(np.einsum("sn,sn->s", rows, rows)))
        return maps

    def warn_of_small_group(self) -> None:
        """Warn if one group is too small for the flips to tell its noise."""
        sizes = np.bincount(self.design.groups)
        if sizes.min() <= min(StudyDoubt.SMALL_GROUP, sizes.max() / 2):
            warn(
                f"The group {self.design.group_name(int(sizes.argmin()))} has only "
                f"{sizes.min()} "
                f"{self.unit}s against {sizes.max()}. With so small a group the test "
                "can reject too often, such as 7 % for 5 %. map_effects keeps its level."
            )

    def warn_of_sizes(self, sizes: Array) -> None:
        """Warn of recordings whose amplitude suggests another unit than the others'."""
        usual = np.median(sizes)
        odd = (sizes > StudyDoubt.OTHER_UNIT * usual) | (
            sizes < usual / StudyDoubt.OTHER_UNIT
        )
        if usual > 0 and (rows := np.flatnonzero(odd & (sizes > 0)).tolist()):
            warn(
                f"The amplitude{which_recordings(rows, len(sizes))} is "
                f"{sizes[rows[0]] / usual:.2g} times the usual one. Check the unit, and "
                "rescale such data or leave them out."
            )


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
        raise ValueError("The data are an empty list. Pass a recording for each row.")
    for one in items:
        if isinstance(one, TRIALS):
            raise TypeError(
                "The data must be a list of Evoked or of other averages, or one subject's "
                "Epochs by themselves. Average each subject's trials first."
            )
        kind_of(one)
    return items


def _design_of_trials(trials: Any) -> Any:
    if trials.metadata is not None:
        return trials.metadata.reset_index(drop=True)
    names = {code: name for name, code in trials.event_id.items()}
    return {"condition": [names[code] for code in trials.events[:, 2]]}


def _tags_of(items: Sequence[Any]) -> list[list[str]]:
    """Return what the recordings say of their conditions, and of their subjects."""
    people = [getattr(one, "info", {}).get("subject_info") or {} for one in items]
    return [
        [str(getattr(one, "comment", None) or "") for one in items],
        [str(person.get("his_id", "")) for person in people],
    ]


@contextmanager
def each_warning_once(labels: Sequence[str]) -> Iterator[None]:
    """Let a block's warnings name recordings by their labels, and drop the repeats."""
    with collect_findings() as heard, recordings_named(labels):
        yield
    for text in heard:
        warn(text)
