"""Reading Raw, Epochs and Evoked alike, a block at a time."""

from collections.abc import Iterator, Sequence
from typing import Any

import mne
import numpy as np

from .._core import BAD_TYPE, BAD_VALUE, Array, Recording, Refusal
from ._mne_compat import data_of
from ._rates import at_one_rate
from ._spans import Timeline, read_spans

# Values in a block: few enough for the processor's cache, and enough to pay for a read.
_BLOCK_IN_MEMORY = 2**18
_BLOCK_FROM_DISK = 2**21

_NO_EPOCHS = Refusal(
    "no-epochs", "{name} holds no epochs.", "See its drop_log for the cause."
)
_MISSING = Refusal(
    "missing-channels",
    "Channels {names} are missing from the {what}.",
    "Channels are matched by name: name them alike everywhere, or leave them out "
    "everywhere with `drop_channels`.",
)
_UNEQUAL_TIMES = Refusal(
    "unequal-times",
    "The recordings have unequal times: {first}, and {other}.",
    "Use crop and resample to make them agree.",
)
_STANDARD_ERRORS = Refusal(
    "standard-errors",
    "The data are standard errors, which no sum of channels carries over.",
    "Apply this step to the Epochs, and call standard_error on its result.",
)
_COMPLEX = Refusal(
    "complex-samples",
    "The data are complex.",
    "Do this step before apply_hilbert, or pass their real part.",
    TypeError,
)
_NAN = Refusal(
    "nan-in-good-channels",
    "Good channels hold NaN or infinity: {names}.",
    "Add them to `info['bads']`, or mark the span with mne.preprocessing.annotate_nan.",
)


def check_recording(inst: Any, name: str = "inst") -> None:
    """Refuse anything but a Raw, Epochs or Evoked."""
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs | mne.Evoked):
        raise BAD_TYPE(
            name=name, kind="a Raw, Epochs or Evoked", got=type(inst).__name__
        )


def as_recordings(inst: Any, name: str = "inst") -> list[Recording]:
    """Return a recording, or a list of them, as a list that is ready to read."""
    insts = list(inst) if isinstance(inst, list | tuple) else [inst]
    if not insts:
        raise BAD_VALUE(name=name, rule="hold a recording", got="an empty list")
    return [readable(one, name) for one in insts]


def readable(inst: Recording, name: str = "inst") -> Recording:
    """Return a recording that `iter_blocks` can read, loading a copy of Epochs."""
    check_recording(inst, name)
    if isinstance(inst, mne.BaseEpochs):
        inst = inst if inst.preload else inst.copy().load_data()
        if not len(inst):
            raise _NO_EPOCHS(name=name)
    return at_one_rate(inst) if isinstance(inst, mne.io.BaseRaw) else inst


def load_if_short(inst: Recording) -> Recording:
    """Load a Raw of a few blocks in place, which costs less than many small reads."""
    is_raw = isinstance(inst, mne.io.BaseRaw)
    if is_raw and inst.n_times * inst.info["nchan"] <= 2 * _BLOCK_FROM_DISK:
        inst.load_data(verbose=False)
    return inst


def info_of(inst: Recording | mne.Info) -> mne.Info:
    """Return an Info, or that of a recording."""
    if isinstance(inst, mne.Info):
        return inst
    check_recording(inst)
    return inst.info


def names_of_type(info: mne.Info, *ch_types: str) -> list[str]:
    """Return the names of all channels of the given types, bad ones included."""
    # MNE's lookup is slow for a whole group, so ask once for each sort of channel.
    sorts = [(ch["kind"], ch["coil_type"], ch["unit"]) for ch in info["chs"]]
    wanted = {
        one
        for one in set(sorts)
        if mne.channel_type(info, sorts.index(one)) in ch_types
    }
    return [name for name, sort in zip(info["ch_names"], sorts) if sort in wanted]


def good_of_type(info: mne.Info, *ch_types: str) -> list[str]:
    """Return the same without those that are marked bad."""
    return [name for name in names_of_type(info, *ch_types) if name not in info["bads"]]


def find_rows(have: Sequence[str], names: Sequence[str], what: str = "data") -> Array:
    """Return the index in ``have`` of each name."""
    row_of = {name: row for row, name in enumerate(have)}
    if missing := [name for name in names if name not in row_of]:
        raise _MISSING(names=missing, what=what)
    return np.array([row_of[name] for name in names], int)


def as_slice(rows: Array) -> slice | Array:
    """Return a slice for consecutive rows, which indexes without a copy."""
    if len(rows) and np.all(np.diff(rows) == 1):
        return slice(rows[0], rows[-1] + 1)
    return rows


def sample_shape(inst: Recording) -> tuple[int, ...]:
    """Return the shape of one channel's data."""
    if isinstance(inst, mne.io.BaseRaw):
        return (inst.n_times,)
    shape = data_of(inst).shape
    return (*shape[:-2], shape[-1])


def check_same_times(insts: Sequence[Recording]) -> None:
    """Refuse recordings whose samples lie at different times."""
    first = insts[0].times
    for inst in insts[1:]:
        times = inst.times
        slack = 0.01 / inst.info["sfreq"]
        if times.shape != first.shape or np.abs(times - first).max() > slack:
            spans = [f"{len(t)} from {t[0]:g} to {t[-1]:g} s" for t in (first, times)]
            raise _UNEQUAL_TIMES(first=spans[0], other=spans[1])


def iter_slices(
    inst: Recording, *, skip_bad: bool = False, width: int | None = None
) -> Iterator[tuple[Any, ...]]:
    """Yield indices into `sample_shape` that cover the recording in order."""
    if getattr(inst, "kind", None) == "standard_error":
        raise _STANDARD_ERRORS()
    *epochs, n_times = sample_shape(inst)
    if width is None:
        size = _BLOCK_IN_MEMORY if inst.preload else _BLOCK_FROM_DISK
        width = max(size // inst.info["nchan"], 2048)
    skipped = Timeline(read_spans(inst) if skip_bad else ())
    for epoch in np.ndindex(*epochs):
        position = 0
        gaps = skipped.within((*epoch, slice(0, n_times)))
        for gap in [*(columns for columns, _ in gaps), slice(n_times, n_times)]:
            for start in range(position, gap.start, width):
                yield (*epoch, slice(start, min(start + width, gap.start)))
            position = gap.stop


def read_block(inst: Recording, rows: slice | Array, where: tuple[Any, ...]) -> Array:
    """Return some rows at an index from `iter_slices`. It may be a view."""
    if inst.preload:
        return data_of(inst)[where[:-1]][rows, where[-1]]
    picks = np.arange(inst.info["nchan"])[rows]
    return inst.get_data(picks, where[0].start, where[0].stop, verbose=False)


def iter_blocks(
    inst: Recording,
    names: Sequence[str],
    *,
    skip_bad: bool = False,
    width: int | None = None,
    check: bool = True,
) -> Iterator[tuple[tuple[Any, ...], Array]]:
    """Yield each index of `iter_slices` with the real, finite data there.

    A caller that would notice NaN in its result anyway can spare the ``check``.
    """
    rows = as_slice(find_rows(inst.ch_names, names))
    excused = excused_spans(inst) if check and not skip_bad else None
    for where in iter_slices(inst, skip_bad=skip_bad, width=width):
        block = read_block(inst, rows, where)
        if np.iscomplexobj(block):
            raise _COMPLEX()
        if check:
            check_finite(block, names, where, excused)
        yield where, np.asarray(block, float)


def read_all(inst: Recording, names: Sequence[str]) -> Array:
    """Return a checked copy of the named channels, shaped (..., channels, times)."""
    *epochs, n_times = sample_shape(inst)
    data = np.empty((*epochs, len(names), n_times))
    for where, block in iter_blocks(inst, names):
        data[where[:-1]][:, where[-1]] = block
    return data


def excused_spans(inst: Recording) -> Timeline:
    """Return where a result may be NaN: within the BAD annotations of a Raw."""
    return Timeline(read_spans(inst) if isinstance(inst, mne.io.BaseRaw) else ())


def is_finite(block: Array) -> bool:
    """Say whether a block is free of NaN and infinity."""
    # One product finds them several times faster than a test of every value.
    with np.errstate(invalid="ignore"):
        return bool(np.isfinite(block @ np.ones(block.shape[1])).all())


def check_finite(
    block: Array,
    names: Sequence[str],
    where: tuple[Any, ...] = (),
    excused: Timeline | None = None,
) -> None:
    """Refuse NaN and infinity, except within some spans."""
    if is_finite(block):
        return
    faulty = ~np.isfinite(block)
    for columns, _ in excused.within(where) if excused else ():
        faulty[:, columns] = False
    if culprits := [name for name, row in zip(names, faulty) if row.any()]:
        raise _NAN(names=culprits)
