"""The data that components are found in, or are applied to."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from .._core import (
    Array,
    Recording,
    as_recordings,
    channels_of,
    check_option,
    check_same_times,
    excused_spans,
    find_rows,
    is_average_reference,
    iter_blocks,
    list_names,
    names_of_type,
    pending_projector,
    sample_shape,
    second_moment,
    set_info,
)


class Dataset:
    """One recording or a list of Evoked, on the channels that are good throughout."""

    def __init__(
        self, inst: Any, ch_type: str | None = None, names: Sequence[str] | None = None
    ) -> None:
        self.insts: list[Recording] = as_recordings(inst)
        self.stacked = isinstance(inst, list | tuple)
        if self.stacked:
            if not all(isinstance(one, mne.Evoked) for one in self.insts):
                raise TypeError("A list must hold Evoked. Concatenate Raw or Epochs.")
            check_same_times(self.insts)
        info = self.insts[0].info
        self.ch_type = ch_type or ("csd" if names_of_type(info, "csd") else "eeg")
        check_option("ch_type", self.ch_type, ("eeg", "csd"))
        present = [set(names_of_type(one.info, self.ch_type)) for one in self.insts]
        if not all(present):
            raise ValueError(
                f"A recording has no {self.ch_type} channels. Potentials and Laplacians "
                "cannot be mixed: give all the same Laplacian, or none."
            )
        bads = {name for one in self.insts for name in one.info["bads"]}
        if names is None:
            if odd := set.union(*present) - set.intersection(*present) - bads:
                raise ValueError(
                    "The recordings have unequal channels: not all have "
                    f"{list_names(sorted(odd))}. Use mne.equalize_channels first."
                )
            names = [n for n in names_of_type(info, self.ch_type) if n not in bads]
        elif needed := [name for name in names if name in bads]:
            raise ValueError(
                f"The components need channels {list_names(needed)}, which are bad here. "
                "Use interpolate_bads first."
            )
        if len(names) < 2:
            raise ValueError("Components need two good channels or more.")
        self.names = list(names)
        self.projectors = [
            pending_projector(one.info["projs"], self.names, list(bads))
            for one in self.insts
        ]
        for one, projector in zip(self.insts, self.projectors):
            # Potentials depend on their reference, so a pending one counts too.
            if any(
                not p["active"] and is_average_reference(p) for p in one.info["projs"]
            ):
                projector -= projector.mean(axis=0) * (self.ch_type == "eeg")

    def transform(self, matrix: Array | None = None) -> Array:
        """Return a matrix times the data, with a first axis for a list or Epochs."""
        results = []
        for inst, projector in zip(self.insts, self.projectors):
            weights = projector if matrix is None else matrix @ projector
            *epochs, n_times = sample_shape(inst)
            results.append(np.empty((*epochs, len(weights), n_times)))
            for where, block in iter_blocks(inst, self.names):
                results[-1][where[:-1]][:, where[-1]] = weights @ block
        return np.array(results) if self.stacked else results[0]

    def moments(self, demean: bool) -> tuple[Array, Array]:
        """Return the channels' second moment and mean, outside BAD spans."""
        moments, means = [], []
        for inst, projector in zip(self.insts, self.projectors):
            moment, mean, *_ = second_moment(inst, self.names)
            moments.append(projector @ moment @ projector.T)
            means.append(projector @ mean)
        mean = np.mean(means, axis=0) * demean
        return np.mean(moments, axis=0) - np.outer(mean, mean), mean

    def frames(self, most: int) -> Array:
        """Return up to about ``most`` evenly spaced frames outside BAD spans."""
        step = -(-len(self.insts) * int(np.prod(sample_shape(self.insts[0]))) // most)
        return np.hstack(
            [
                projector @ block[:, ::step]
                for inst, projector in zip(self.insts, self.projectors)
                for _, block in iter_blocks(inst, self.names, skip_bad=True)
            ]
        )

    def usable(self) -> Array:
        """Return a mask of the times outside BAD spans."""
        mask = np.ones(len(self.insts[0].times), bool)
        for span in excused_spans(self.insts[0]).pieces:
            mask[span.start : span.stop] = False
        return mask

    def make_info(self) -> mne.Info:
        """Return the Info of these channels, with the projectors that were applied."""
        info = self.insts[0].info
        info = mne.pick_info(info, find_rows(info["ch_names"], self.names))
        projs = [proj for proj in info["projs"] if channels_of(proj) & set(self.names)]
        for proj in projs:
            proj["active"] = True
        set_info(info, projs=projs)
        return info
