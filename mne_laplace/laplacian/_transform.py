"""Replacing some channels of an MNE object by linear combinations of them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.utils import logger

from .._core import Array, Cause, Recording, Refusal, list_names, warn
from ..preparation import is_laplacian_covariance, mark_laplacian_covariance
from ..recordings import (
    StreamedRaw,
    artefact_projs,
    become,
    channels_of,
    check_amplitude,
    copy_without_data,
    data_of,
    find_rows,
    forget_file_units,
    is_average_reference,
    iter_slices,
    mark_csd,
    read_block,
    readable,
    revise_annotations,
    set_data,
    set_forward_gain,
    set_info,
    set_projs,
    warn_of_units,
)
from ._row_map import ChannelMap, RowMap
from ._spans import SpanMap

_LOST_SPANS = Cause(
    "spans-not-repaired",
    "Channels {names} failed for a while where this Laplacian was made, which cannot be "
    "repaired in an average or a spectrum.",
    "Apply it to the Raw or the Epochs first.",
)
_TWICE = Refusal(
    "covariance-already-csd", "A Laplacian has already been applied to this covariance."
)
_NOT_FINITE = Refusal(
    "rows-not-finite",
    "The {what} holds NaN or infinity for channels {names}.",
    "Compute it again, or mark them bad.",
)
_MOST_AMPLITUDE = 1e-3  # V, which is some fifty times that of EEG


def transform_recording(
    inst: Recording,
    change: ChannelMap,
    *,
    copy: bool,
    preload: bool = True,
    bad_spans: str = "widen",
) -> Recording:
    """Apply a map to a Raw, Epochs or Evoked, changing nothing if it fails."""
    row_map = RowMap(change, inst.ch_names)
    source = readable(inst if inst.preload or not preload else inst.copy().load_data())
    mine = source is not inst or not copy
    if isinstance(inst, mne.Evoked):
        warn_of_lost_spans(change, row_map)
    if change.kind != "filled":  # Those have been annotated already.
        source, doubts = change.layout.annotate(source)
        warn(*doubts)
    check_amplitude(source, row_map.inputs)
    mapped = SpanMap(source, change, row_map, bad_spans == "estimate")
    if not preload:
        source = source.copy()
        if mapped.annotations:
            revise_annotations(source, mapped.annotations)
        info = mne.pick_info(inst.info, find_rows(inst.ch_names, row_map.kept))
        streamed = StreamedRaw(source, info, partial(_read, source, mapped))
        _relabel_recording(streamed, change, row_map)
        return streamed

    data = data_of(source)
    dtype = np.result_type(data, float)
    reusable = data.dtype == dtype and data.flags.writeable
    if mine and reusable and not (row_map.dropped and data.ndim == 3):
        blocks = list(iter_slices(source))
        for where in blocks:
            mapped.check(read_block(source, slice(None), where), where)
        out = data[..., : len(row_map.kept), :]
        for where in blocks:
            block = read_block(source, slice(None), where)
            out[*where[:-1], :, where[-1]] = mapped(block, where)
    else:
        out = np.empty((*data.shape[:-2], len(row_map.kept), data.shape[-1]), dtype)
        # Wide blocks let the product run at full speed, unless rows must be gathered.
        direct = isinstance(row_map.read, slice) and isinstance(row_map.write, slice)
        for where in iter_slices(source, width=2**17 if direct else None):
            block = read_block(source, slice(None), where)
            mapped(block, where, out[*where[:-1], :, where[-1]])

    result = copy_without_data(source)
    if mapped.annotations:
        revise_annotations(result, mapped.annotations)
    if isinstance(result, mne.io.BaseRaw) and change.kind == "csd":
        forget_file_units(result)
    if row_map.dropped:
        result.drop_channels(row_map.dropped)
    set_data(result, out)
    _relabel_recording(result, change, row_map)
    if copy:
        return result
    become(inst, result)
    return inst


def warn_of_lost_spans(change: ChannelMap, row_map: RowMap) -> None:
    """Say that an operator's spans stay in data that are summed over time or trials."""
    failed = {span.channel for span in change.layout.repairs.spans}
    if names := [name for name in row_map.inputs if name in failed]:
        warn(_LOST_SPANS(names=names))


def replace_all(originals: Sequence[Any], results: list[Any]) -> list[Any]:
    """Do ``copy=False`` for a list, once none of its items can fail any more."""
    for index, (original, result) in enumerate(zip(originals, results)):
        if isinstance(original, dict):
            original.update(result)
        elif isinstance(original, list | tuple):
            original = replace_all(original, result)
        elif isinstance(original, np.ndarray):
            continue
        else:
            become(original, result)
        results[index] = original
    return results


def _read(source: mne.io.BaseRaw, mapped: SpanMap, start: int, stop: int) -> Array:
    where = (slice(start, stop),)
    return mapped(read_block(source, slice(None), where), where)


def remaining_projs(projs: list[Any], change: ChannelMap) -> list[Any]:
    """Remove the projectors of the electrodes. MNE would apply them again."""
    pending = [p for p in artefact_projs(projs, change.inputs) if not p["active"]]
    if pending:
        logger.info(
            f"Applied first: projectors {list_names(p['desc'] for p in pending)}"
        )
    return [
        proj
        for proj in projs
        if not channels_of(proj) & change.electrodes
        or (change.kind == "potential" and is_average_reference(proj))
    ]


def relabel_info(info: mne.Info, change: ChannelMap, row_map: RowMap) -> None:
    """Give the outputs their type, and unmark those that were estimated."""
    if estimated := [name for name in row_map.outputs if name not in change.inputs]:
        logger.info(f"Estimated {list_names(estimated)} from the good channels")
    info["bads"] = [name for name in info["bads"] if name not in change.electrodes]
    if change.kind != "potential":
        set_info(info, custom_ref_applied=FIFF.FIFFV_MNE_CUSTOM_REF_CSD)
    if change.kind == "csd":
        mark_csd(info, row_map.outputs)


def _relabel_recording(inst: Recording, change: ChannelMap, row_map: RowMap) -> None:
    if change.kind == "filled":
        return
    relabel_info(inst.info, change, row_map)
    set_projs(inst, remaining_projs(inst.info["projs"], change))
    if isinstance(inst, mne.BaseEpochs) and change.kind != "potential":
        # Thresholds for potentials mean nothing for their Laplacian.
        left = set(inst.get_channel_types()) - {"eeg"}
        for name in ("reject", "flat"):
            if limits := getattr(inst, name):
                setattr(inst, name, {k: v for k, v in limits.items() if k in left})


def map_both_sides(
    matrices: Iterable[Array],
    names: list[str],
    change: ChannelMap,
    what: str,
    most_amplitude: float,
) -> tuple[RowMap, list[Array]]:
    """Map matrices of products between channels, and warn if they are too large for EEG."""
    # MNE leaves bad channels out. Their estimates still have products.
    added = [name for name in change.outputs if name not in names]
    row_map = RowMap(change, [*names, *added])
    mapped = []
    powers = []
    for matrix in matrices:
        matrix = np.pad(matrix, (0, len(added)))
        used = matrix[row_map.read][:, row_map.read]
        check_rows(used, row_map, what)
        powers.append(np.abs(used.diagonal()))
        mapped.append(row_map(row_map(matrix).T).T)
    if (size := np.sqrt(np.median(powers))) > most_amplitude:
        warn_of_units(size)
    return row_map, mapped


def transform_covariance(
    cov: "mne.Covariance", change: ChannelMap, copy: bool
) -> "mne.Covariance":
    """Apply a map to both sides of a covariance."""
    if is_laplacian_covariance(cov):
        raise _TWICE()
    matrix = np.diag(cov.data) if cov["diag"] else cov.data
    row_map, (data,) = map_both_sides(
        [matrix], cov.ch_names, change, "covariance", _MOST_AMPLITUDE
    )
    cov = cov.copy() if copy else cov
    cov.update(
        data=data,
        names=row_map.kept,
        dim=len(row_map.kept),
        diag=False,
        eig=None,
        eigvec=None,
        bads=[name for name in cov["bads"] if name not in change.electrodes],
        projs=remaining_projs(cov["projs"], change),
    )
    mark_laplacian_covariance(cov)
    return cov


def transform_forward(
    forward: "mne.Forward", change: ChannelMap, copy: bool
) -> "mne.Forward":
    """Apply a map to the gain of a forward model."""
    row_map = RowMap(change, forward["sol"]["row_names"])
    check_rows(forward["sol"]["data"][row_map.read], row_map, "forward model")
    forward = forward.copy() if copy else forward
    set_forward_gain(forward, row_map)
    for key in ("sol", "sol_grad"):
        if forward.get(key) is not None:
            forward[key].update(row_names=list(row_map.kept), nrow=len(row_map.kept))
    rows = find_rows(forward["info"]["ch_names"], row_map.kept)
    forward.update(info=mne.pick_info(forward["info"], rows), nchan=len(row_map.kept))
    # MNE would write a forward model of csd channels as an empty file.
    relabel_info(forward["info"], replace(change, kind="derivation"), row_map)
    for channel in forward["info"]["chs"]:
        if change.kind == "csd" and channel["ch_name"] in row_map.outputs:
            channel["unit"] = FIFF.FIFF_UNIT_V_M2
    return forward


def check_rows(rows: Array, row_map: RowMap, what: str) -> None:
    """Refuse the rows of the inputs, if any is not finite."""
    if faulty := [
        n for n, row in zip(row_map.inputs, rows) if not np.isfinite(row).all()
    ]:
        raise _NOT_FINITE(what=what, names=faulty)
