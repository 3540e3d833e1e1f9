"""The electrodes that one Laplacian for some recordings is built on."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .._core import Array, check_option, list_names
from ..electrodes import check_enough, electrode_names, locations, read_positions
from ..heads import Sphere, resolve_sphere
from ..recordings import info_of

BAD_RULES = ("estimate", "drop", "raise")


@dataclass(frozen=True, eq=False)
class Layout:
    """The electrodes of a Laplacian, and what to do about the bad ones."""

    names: list[str]
    positions: Array
    good: Array
    bad_rule: str
    ch_type: str = "eeg"
    unused: Sequence[str] = ()

    def pick(self, mask: Array) -> list[str]:
        """Return the names under a mask."""
        return [name for name, keep in zip(self.names, mask) if keep]


def infos_of(inst: Any) -> list[mne.Info]:
    """Return the Info of a recording, or of each one in a list."""
    insts = inst if isinstance(inst, list | tuple) else [inst]
    if not insts:
        raise ValueError("inst is an empty list. Pass at least one recording.")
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
            raise ValueError(
                f"The recordings have unequal channels: not all have "
                f"{list_names(sorted(odd))}. Use mne.equalize_channels first."
            )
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
        layout.pick(~used),
    )


def without_lost_bads(layout: Layout) -> Layout:
    """Leave out the bad channels that have no position, if they are to be dropped."""
    lost = ~layout.good & np.isnan(layout.positions[:, 0])
    return restrict(layout, layout.pick(~lost | (layout.bad_rule != "drop")))


def place_on_sphere(
    infos: Sequence[mne.Info], bads: str, sphere: Any
) -> tuple[Layout, Array, Sphere]:
    """Return the shared electrodes, the positions of the good ones, and their head."""
    layout = without_lost_bads(find_layout(infos, bads))
    check_enough(layout.pick(layout.good))
    # The unit sphere of the literature is welcome when it is asked for.
    extent = 0.4 if isinstance(sphere, str) else 2.01
    points = read_positions(infos[0], layout.names, max_extent=extent)[layout.good]
    return layout, points, resolve_sphere(sphere, points)
