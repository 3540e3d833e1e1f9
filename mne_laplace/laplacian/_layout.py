"""The electrodes that one Laplacian for some recordings is built on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np

from .._core import (
    BAD_VALUE,
    Array,
    Finding,
    Recording,
    Refusal,
    check_option,
)
from ..electrodes import check_enough, electrode_names, locations, read_positions
from ..heads import Sphere, resolve_sphere
from ..recordings import find_rows, info_of, readable
from ..screening import Repairs, recognise_spans, with_spans

_UNEQUAL = Refusal(
    "unequal-electrodes",
    "The recordings have unequal channels: not all have {names}.",
    "Use mne.equalize_channels first.",
)
BAD_RULES = ("estimate", "drop", "raise")
CH_TYPES = ("eeg", "ecog", "seeg", "dbs")


@dataclass(frozen=True, eq=False)
class Layout:
    """The electrodes of a Laplacian, and what to do about the bad ones."""

    names: list[str]
    positions: Array
    good: Array
    bad_rule: str
    ch_type: str = "eeg"
    unused: Sequence[str] = ()
    repairs: Repairs = Repairs()
    is_for_own_data: bool = False  # in which the spans of the repairs were just found

    @property
    def sites(self) -> Array:
        """Where each channel was recorded: for a swapped one, at the other's position."""
        rows = find_rows(self.names, [self.repairs.site_of(one) for one in self.names])
        return self.positions[rows]

    @property
    def merging(self) -> Array:
        """The map from the good channels to electrodes, of which a bridge is one."""
        names = self.pick(self.good)
        first_of = {name: group[0] for group in self.repairs.bridges for name in group}
        owners = [first_of.get(name, name) for name in names]
        members = np.equal.outer(list(dict.fromkeys(owners)), owners)
        return members / members.sum(axis=1, keepdims=True)

    def annotate(self, inst: Recording) -> tuple[Recording, list[Finding]]:
        """Return a view in which the spans of the repairs that it has are annotated."""
        if not self.repairs.spans:
            return inst, []
        if self.is_for_own_data:
            return with_spans(inst, self.repairs.spans), []
        names = self.pick(self.good)
        return recognise_spans(
            readable(inst), self.repairs.spans, names, self.sites[self.good]
        )

    def pick(self, mask: Array) -> list[str]:
        """Return the names under a mask."""
        return [name for name, keep in zip(self.names, mask) if keep]


def infos_of(inst: Any) -> list[mne.Info]:
    """Return the Info of a recording, or of each one in a list."""
    insts = inst if isinstance(inst, list | tuple) else [inst]
    if not insts:
        raise BAD_VALUE(
            name="inst", rule="hold at least one recording", got="an empty list"
        )
    return [info_of(one) for one in insts]


def find_layout(infos: Sequence[mne.Info], bads: str, ch_type: str = "eeg") -> Layout:
    """Return the shared electrodes, at their positions in the first recording.

    One is good if it is good in any recording, because applying the operator
    leaves out the bad channels of each.
    """
    check_option("bads", bads, BAD_RULES)
    names = electrode_names(infos[0], ch_type)
    for info in infos[1:]:
        if odd := set(names) ^ set(electrode_names(info, ch_type)):
            raise _UNEQUAL(names=sorted(odd))
    marked = np.array([np.isin(names, info["bads"]) for info in infos])
    good = marked.sum(axis=0) < (1 if bads == "raise" else len(infos))
    return Layout(names, locations(infos[0], names), good, bads, ch_type)


def restrict(layout: Layout, names: Sequence[str]) -> Layout:
    """Return a layout that uses only the named electrodes."""
    used = np.isin(layout.names, names)
    return Layout(
        layout.pick(used),
        layout.positions[used],
        layout.good[used],
        layout.bad_rule,
        layout.ch_type,
        [*layout.unused, *layout.pick(~used)],
        layout.repairs,
    )


def without_lost_bads(layout: Layout) -> Layout:
    """Leave out the bad channels that have no position, if they are to be dropped."""
    lost = ~layout.good & np.isnan(layout.positions[:, 0])
    return restrict(layout, layout.pick(~lost | (layout.bad_rule != "drop")))


def place_on_sphere(
    infos: Sequence[mne.Info], bads: str, sphere: Any, repairs: Repairs
) -> tuple[Layout, Array, Sphere]:
    """Return the shared electrodes, the sites of the good ones, and their head."""
    layout = replace(without_lost_bads(find_layout(infos, bads)), repairs=repairs)
    check_enough(layout.pick(layout.good))
    # The unit sphere of the literature is welcome when it is asked for.
    extent = 0.4 if isinstance(sphere, str) else 2.01
    read_positions(infos[0], layout.names, max_extent=extent)
    points = layout.sites[layout.good]
    return layout, points, resolve_sphere(sphere, points)
