"""Turning the leads of a recording into electrodes."""

from collections.abc import Mapping
from copy import deepcopy
from functools import partial
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.utils import logger
from scipy import sparse

from .._core import Array, Recording, Refusal
from ..recordings import (
    StreamedRaw,
    artefact_projs,
    channels_of,
    data_of,
    find_rows,
    readable,
    revise_annotations,
    set_channels,
    set_info,
)
from ._labels import lead_ends
from ._leads import Wiring
from ._selection import set_types

_PROJECTED_LEADS = Refusal(
    "projector-on-leads",
    "Projectors of leads do not hold for their electrodes.",
    "Call apply_proj() or del_proj() first.",
)


def _rewire_info(info: mne.Info, wiring: Wiring, sites: Mapping[str, str]) -> mne.Info:
    """Return a copy in which leads are electrodes or misc, and the reference comes last."""
    info = info.copy()
    set_types(info, dict.fromkeys(wiring.unused, "misc"))
    if not _changes_data(wiring):
        return info
    if any(
        not one["active"] for one in artefact_projs(info["projs"], list(wiring.sites))
    ):
        raise _PROJECTED_LEADS()
    channels = {channel["ch_name"]: channel for channel in info["chs"]}
    # MNE gives a lead the position of its first electrode.
    positions = {
        sites.get(ends[0]): channel["loc"].copy()
        for name, channel in channels.items()
        if (ends := lead_ends(name, sites))
    }
    electrodes = {site: channels[name] for name, site in wiring.sites.items()}
    if wiring.reference:
        added = deepcopy(next(iter(electrodes.values())))
        added["ch_name"] = wiring.reference
        electrodes[wiring.reference] = added
        set_info(info, chs=[*info["chs"], added])
    for site, channel in electrodes.items():
        channel["loc"] = positions.get(site, np.full(12, np.nan))
        channel["coil_type"] = FIFF.FIFFV_COIL_EEG
    set_info(
        info,
        ch_names=[channel["ch_name"] for channel in info["chs"]],
        nchan=len(info["chs"]),
        projs=[p for p in info["projs"] if not channels_of(p) & set(wiring.sites)],
        custom_ref_applied=FIFF.FIFFV_MNE_CUSTOM_REF_ON,
    )
    mne.rename_channels(info, wiring.sites)
    return info


def _changes_data(wiring: Wiring) -> bool:
    return any(path != {name: 1} for name, path in wiring.paths.items())


def rewire(inst: Recording, wiring: Wiring, sites: Mapping[str, str]) -> Recording:
    """Return a new recording of potentials. That of a Raw on disk stays there."""
    info = _rewire_info(inst.info, wiring, sites)
    if not _changes_data(wiring):
        inst = inst.copy()
        inst.info = info
        return inst
    rows = find_rows(inst.ch_names, list(wiring.paths))
    sums = sparse.lil_array((info["nchan"], len(inst.ch_names)))
    sums.setdiag(1)
    for row, path in zip(rows, wiring.paths.values()):
        sums[[row], find_rows(inst.ch_names, list(path))] = list(path.values())
    source = readable(inst.copy())
    if len(getattr(source, "annotations", None) or ()):
        _spread_annotations(source, wiring)
    logger.info(f"Turned {len(rows)} leads into potentials against one reference")
    if isinstance(source, mne.io.BaseRaw):
        streamed = StreamedRaw(source, info, partial(_read, source, sums.tocsr()))
        return streamed.load_data() if inst.preload else streamed
    data = data_of(source)
    flat = np.moveaxis(data, -2, 0).reshape(data.shape[-2], -1)
    summed = (sums.tocsr() @ flat).reshape(-1, *data.shape[:-2], data.shape[-1])
    set_channels(source, info, np.ascontiguousarray(np.moveaxis(summed, 0, -2)))
    return source


def _read(raw: mne.io.BaseRaw, sums: Any, start: int, stop: int) -> Array:
    return sums @ raw.get_data(None, start, stop)


def _spread_annotations(inst: Recording, wiring: Wiring) -> None:
    """Let an annotation of a lead name every electrode whose path runs through it."""
    changes = {}
    for index, note in enumerate(inst.annotations):
        named = set(inst.annotations.ch_names[index])
        reached = [
            wiring.sites[n] for n, path in wiring.paths.items() if named & set(path)
        ]
        others = [n for n in inst.annotations.ch_names[index] if n not in wiring.sites]
        changes[index] = [(note["description"], (*others, *reached))]
    revise_annotations(inst, changes)
