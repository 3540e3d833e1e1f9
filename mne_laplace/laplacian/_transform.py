"""Replacing some channels of an MNE object by linear combinations of them."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.utils import logger

from .._core import (
    Array,
    Recording,
    StreamedRaw,
    artefact_projs,
    as_slice,
    become,
    channels_of,
    check_finite,
    copy_without_data,
    data_of,
    find_rows,
    is_average_reference,
    iter_slices,
    list_names,
    mark_csd,
    read_block,
    readable,
    set_data,
    set_forward_gain,
    set_info,
    set_projs,
)


@dataclass(frozen=True, eq=False)
class ChannelMap:
    """A labelled matrix. Those of ``electrodes`` that are no output get dropped.

    ``kind`` says what comes out: "csd", a "derivation" in volts, or a "potential".
    """

    matrix: Array
    inputs: list[str]
    outputs: list[str]
    electrodes: set[str]
    kind: str


class _Plan:
    """A ChannelMap laid out for one order of channels."""

    def __init__(self, change: ChannelMap, ch_names: list[str]) -> None:
        gone = change.electrodes - set(change.outputs)
        self.dropped = [name for name in ch_names if name in gone]
        self.kept = [name for name in ch_names if name not in gone]
        self.outputs = [name for name in self.kept if name in change.electrodes]
        rows = find_rows(ch_names, change.inputs)
        order = rows.argsort()
        self.inputs = [change.inputs[column] for column in order]
        self.matrix = change.matrix[find_rows(change.outputs, self.outputs)][:, order]
        others = [name for name in self.kept if name not in change.electrodes]
        self.read = as_slice(rows[order])
        self.write = as_slice(find_rows(self.kept, self.outputs))
        self.read_others = as_slice(find_rows(ch_names, others))
        self.write_others = as_slice(find_rows(self.kept, others))
        if self.dropped:
            logger.info(f"Dropping {list_names(self.dropped)}: no estimate there")

    def __call__(self, block: Array, out: Array | None = None) -> Array:
        """Map a block with all channels to one with the kept channels."""
        if out is None:
            dtype = np.result_type(block, float)
            out = np.empty((len(self.kept), block.shape[1]), dtype)
        if isinstance(self.write, slice):
            np.matmul(self.matrix, block[self.read], out=out[self.write])
        else:
            out[self.write] = self.matrix @ block[self.read]
        out[self.write_others] = block[self.read_others]
        return out


def transform_recording(
    inst: Recording, change: ChannelMap, *, copy: bool, preload: bool = True
) -> Recording:
    """Apply a map to a Raw, Epochs or Evoked, changing nothing if it fails."""
    plan = _Plan(change, inst.ch_names)
    if not preload:
        info = mne.pick_info(inst.info, find_rows(inst.ch_names, plan.kept))
        streamed = StreamedRaw(inst, info, partial(_read, inst.copy(), plan))
        _relabel_recording(streamed, change, plan)
        return streamed

    source = readable(inst if inst.preload else inst.copy().load_data())
    data = data_of(source)
    dtype = np.result_type(data, float)
    mine = source is not inst or not copy
    reusable = data.dtype == dtype and data.flags.writeable
    if mine and reusable and not (plan.dropped and data.ndim == 3):
        blocks = list(iter_slices(source))
        for where in blocks:
            check_finite(
                source, read_block(source, plan.read, where), plan.inputs, where
            )
        out = data[..., : len(plan.kept), :]
        for *epoch, span in blocks:
            out[*epoch, :, span] = plan(data[*epoch, :, span])
    else:
        out = np.empty((*data.shape[:-2], len(plan.kept), data.shape[-1]), dtype)
        # Wide blocks let the product run at full speed, unless rows must be gathered.
        direct = isinstance(plan.read, slice) and isinstance(plan.write, slice)
        for where in iter_slices(source, width=2**17 if direct else None):
            block = data[*where[:-1], :, where[-1]]
            check_finite(source, block[plan.read], plan.inputs, where)
            plan(block, out[*where[:-1], :, where[-1]])

    result = copy_without_data(source)
    if plan.dropped:
        result.drop_channels(plan.dropped)
    set_data(result, out)
    _relabel_recording(result, change, plan)
    if copy:
        return result
    become(inst, result)
    return inst


def _read(source: mne.io.BaseRaw, plan: _Plan, start: int, stop: int) -> Array:
    where = (slice(start, stop),)
    block = read_block(source, slice(None), where)
    check_finite(source, block[plan.read], plan.inputs, where)
    return plan(block)


def _remaining_projs(projs: list[Any], change: ChannelMap) -> list[Any]:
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


def _relabel_info(info: mne.Info, change: ChannelMap, plan: _Plan) -> None:
    if estimated := [name for name in plan.outputs if name not in change.inputs]:
        logger.info(f"Estimated {list_names(estimated)} from the good channels")
    info["bads"] = [name for name in info["bads"] if name not in change.electrodes]
    if change.kind != "potential":
        set_info(info, custom_ref_applied=FIFF.FIFFV_MNE_CUSTOM_REF_CSD)
    if change.kind == "csd":
        mark_csd(info, plan.outputs)


def _relabel_recording(inst: Recording, change: ChannelMap, plan: _Plan) -> None:
    _relabel_info(inst.info, change, plan)
    set_projs(inst, _remaining_projs(inst.info["projs"], change))
    if isinstance(inst, mne.BaseEpochs) and change.kind != "potential":
        # Thresholds for potentials mean nothing for their Laplacian.
        left = set(inst.get_channel_types()) - {"eeg"}
        for name in ("reject", "flat"):
            if limits := getattr(inst, name):
                setattr(inst, name, {k: v for k, v in limits.items() if k in left})


def transform_covariance(
    cov: mne.Covariance, change: ChannelMap, copy: bool
) -> mne.Covariance:
    """Apply a map to both sides of a covariance."""
    if cov.get("laplacian_applied"):
        raise ValueError("A Laplacian has already been applied to this covariance.")
    # MNE leaves bad channels out of a covariance. Their estimates still have one.
    names = [*cov.ch_names, *(n for n in change.outputs if n not in cov.ch_names)]
    find_rows(cov.ch_names, change.inputs, "covariance")
    plan = _Plan(change, names)
    data = np.pad(
        np.diag(cov.data) if cov["diag"] else cov.data, (0, len(names) - cov["dim"])
    )
    _check_rows(data[plan.read][:, plan.read], plan, "covariance")
    cov = cov.copy() if copy else cov
    cov.update(
        data=plan(plan(data).T),
        names=plan.kept,
        dim=len(plan.kept),
        diag=False,
        eig=None,
        eigvec=None,
        bads=[name for name in cov["bads"] if name not in change.electrodes],
        projs=_remaining_projs(cov["projs"], change),
        laplacian_applied=True,
    )
    return cov


def transform_forward(
    forward: mne.Forward, change: ChannelMap, copy: bool
) -> mne.Forward:
    """Apply a map to the gain of a forward model."""
    plan = _Plan(change, forward["sol"]["row_names"])
    _check_rows(forward["sol"]["data"][plan.read], plan, "forward model")
    forward = forward.copy() if copy else forward
    set_forward_gain(forward, plan)
    for key in ("sol", "sol_grad"):
        if forward.get(key) is not None:
            forward[key].update(row_names=list(plan.kept), nrow=len(plan.kept))
    rows = find_rows(forward["info"]["ch_names"], plan.kept)
    forward.update(info=mne.pick_info(forward["info"], rows), nchan=len(plan.kept))
    # MNE would write a forward model of csd channels as an empty file.
    _relabel_info(forward["info"], replace(change, kind="derivation"), plan)
    for channel in forward["info"]["chs"]:
        if change.kind == "csd" and channel["ch_name"] in plan.outputs:
            channel["unit"] = FIFF.FIFF_UNIT_V_M2
    return forward


def _check_rows(rows: Array, plan: _Plan, what: str) -> None:
    if faulty := [n for n, row in zip(plan.inputs, rows) if not np.isfinite(row).all()]:
        raise ValueError(
            f"The {what} holds NaN or infinity for channels {list_names(faulty)}. "
            "Compute it again, or mark them bad."
        )
