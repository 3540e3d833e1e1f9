"""The data that components are found in, or are applied to."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from .._core import (
    BAD_VALUE,
    Array,
    Cause,
    Recording,
    Refusal,
    check_option,
    warn,
)
from ..electrodes import locations
from ..laplacian import (
    filling_matrix,
    info_at,
    make_spline_laplacian,
    with_all_channels,
)
from ..recordings import (
    as_recordings,
    channels_of,
    check_same_times,
    excused_spans,
    find_rows,
    is_average_reference,
    iter_blocks,
    names_of_type,
    pending_projector,
    sample_shape,
    second_moment,
    set_info,
)

_LEFT_OUT = Cause(
    "components-without-positions",
    "Channels {names} are bad in some recordings, and are left out of all.",
    "With positions they would be estimated: call `prepare_eeg`.",
)
_NO_AVERAGES = Refusal(
    "components-of-list",
    "A list must hold Evoked.",
    "Concatenate Raw or Epochs.",
    kind=TypeError,
)
_MIXED = Refusal(
    "components-of-mixed-data",
    "A recording has no {ch_type} channels. Potentials and Laplacians cannot be mixed.",
    "Give all the same Laplacian, or none.",
)
_NEEDED = Refusal(
    "components-need-channels",
    "The components need channels {names}, which are bad here.",
    "Use `interpolate_bads` first.",
)


class Dataset:
    """One recording or a list of Evoked, on the channels that are good in any.

    An item's bad or missing channels are estimated from its good ones.
    """

    def __init__(
        self, inst: Any, ch_type: str | None = None, names: Sequence[str] | None = None
    ) -> None:
        self.insts: list[Recording] = as_recordings(inst)
        self.stacked = isinstance(inst, list | tuple)
        if self.stacked:
            if not all(isinstance(one, mne.Evoked) for one in self.insts):
                raise _NO_AVERAGES()
            check_same_times(self.insts)
        info = self.insts[0].info
        self.ch_type = ch_type or ("csd" if names_of_type(info, "csd") else "eeg")
        check_option("ch_type", self.ch_type, ("eeg", "csd"))
        present = [set(names_of_type(one.info, self.ch_type)) for one in self.insts]
        if not all(present):
            raise _MIXED(ch_type=self.ch_type)
        if self.stacked:
            self.insts = with_all_channels(self.insts, self.ch_type)
        bads = [set(one.info["bads"]) for one in self.insts]
        if names is None:
            names = names_of_type(self.insts[0].info, self.ch_type)
            names = [name for name in names if name not in set.intersection(*bads)]
            somewhere = [name for name in names if name in set.union(*bads)]
            if somewhere and np.isnan(locations(self.insts[0].info, names)).any():
                warn(_LEFT_OUT(names=somewhere, severity=len(somewhere)))
                names = [name for name in names if name not in somewhere]
        elif not self.stacked and (
            needed := [name for name in names if name in bads[0]]
        ):
            raise _NEEDED(names=needed)
        if len(names) < 2:
            raise BAD_VALUE(name="inst", rule="have two good channels", got=len(names))
        self.names = list(names)
        self._readers = [self._reader(one.info) for one in self.insts]

    def _reader(self, info: mne.Info) -> tuple[list[str], Array]:
        """Return a recording's good channels, and the map from them to all."""
        good = [name for name in self.names if name not in info["bads"]]
        unused = [
            name for name in names_of_type(info, self.ch_type) if name not in good
        ]
        matrix = pending_projector(
            info["projs"], good, unused if self.stacked else info["bads"]
        )
        if good != self.names:
            cap = info_at(dict(zip(self.names, locations(info, self.names))), 1.0)
            cap["bads"] = [name for name in self.names if name not in good]
            spline = make_spline_laplacian(cap, lambda2=1e-5, verbose=False)
            matrix = filling_matrix(spline, self.names) @ matrix
        # Potentials depend on their reference, so a pending one counts too.
        pending = any(
            not p["active"] and is_average_reference(p) for p in info["projs"]
        )
        if pending and self.ch_type == "eeg":
            matrix -= matrix.mean(axis=0)
        return good, matrix

    def read_like(self, inst: Any) -> Array:
        """Return other data from the same channels and times."""
        other = Dataset(inst, self.ch_type, self.names)
        check_same_times([self.insts[0], *other.insts])
        return other.transform()

    def transform(self, matrix: Array | None = None) -> Array:
        """Return a matrix times the data, with a first axis for a list or Epochs."""
        results = []
        for inst, (good, projector) in zip(self.insts, self._readers):
            weights = projector if matrix is None else matrix @ projector
            *epochs, n_times = sample_shape(inst)
            results.append(np.empty((*epochs, len(weights), n_times)))
            for where, block in iter_blocks(inst, good):
                results[-1][where[:-1]][:, where[-1]] = weights @ block
        return np.array(results) if self.stacked else results[0]

    def moments(self, demean: bool) -> tuple[Array, Array]:
        """Return the channels' second moment and mean, outside BAD spans."""
        moments = []
        means = []
        for inst, (good, projector) in zip(self.insts, self._readers):
            moment, mean, *_ = second_moment(inst, good)
            moments.append(projector @ moment @ projector.T)
            means.append(projector @ mean)
        mean = np.mean(means, axis=0) if demean else np.zeros(len(self.names))
        return np.mean(moments, axis=0) - np.outer(mean, mean), mean

    def some_maps(self, most: int) -> Array:
        """Return all averages, or about ``most`` frames of trials or of a Raw.

        The shape is (n_items, n_channels, n_times).
        """
        first = self.insts[0]
        (good, projector) = self._readers[0]
        step = -(-int(np.prod(sample_shape(first))) // most)
        if not isinstance(first, mne.io.BaseRaw):
            maps = self.transform().reshape(-1, len(self.names), len(first.times))
            return maps if self.stacked else maps[::step]
        blocks = iter_blocks(first, good, skip_bad=True)
        return np.hstack([projector @ block[:, ::step] for _, block in blocks])[None]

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
        info["bads"] = []
        projs = [proj for proj in info["projs"] if channels_of(proj) & set(self.names)]
        for proj in projs:
            proj["active"] = True
        set_info(info, projs=projs)
        return info
