"""Every use of MNE's private names, and of names that differ between its versions."""

import inspect
import json
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from copy import copy, deepcopy
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

import mne
import numpy as np
from mne._fiff.open import _get_next_fname, fiff_open
from mne._fiff.proj import make_projector
from mne._fiff.tree import dir_tree_find
from mne._fiff.utils import _mult_cal_one
from mne.annotations import _annotations_starts_stops
from mne.io.constants import FIFF
from mne.utils import Bunch, _get_stim_channel, _prepare_read_metadata

from .._core import Array, Recording, Refusal

# The extra of an annotation that holds for one epoch, whichever others overlap it.
OF_EVENT = "event_sample"

_STILL_READ = Refusal(
    "source-still-read",
    "These data are still read from {source}, which writing {target} could destroy.",
    "Choose another name, or call load_data first.",
)


def builtin_montage_name(name: str) -> str:
    """Spell ``standard_*`` and ``colin27_*`` as the installed MNE does."""
    family, _, variant = name.partition("_")
    if family not in ("standard", "colin27"):
        return name
    renamed = f"colin27_{variant}"
    known = renamed in mne.channels.get_builtin_montages()
    return renamed if known else f"standard_{variant}"


def set_info(info: mne.Info, **entries: Any) -> None:
    """Set entries of an Info that MNE locks."""
    with info._unlock():
        info.update(entries)


def mark_csd(info: mne.Info, names: Iterable[str]) -> None:
    """Give channels the type and unit of current source density."""
    wanted = set(names)
    for channel in info["chs"]:
        if channel["ch_name"] in wanted:
            channel.update(
                kind=FIFF.FIFFV_EEG_CH,
                coil_type=FIFF.FIFFV_COIL_EEG_CSD,
                unit=FIFF.FIFF_UNIT_V_M2,
            )


def projector_matrix(projs: Sequence[mne.Projection], names: Sequence[str]) -> Array:
    """Return the matrix that applies projectors to the named channels."""
    return make_projector(list(projs), list(names))[0]


def set_projs(inst: Recording, projs: list[mne.Projection]) -> None:
    """Replace the projectors, active ones too, and the matrix cached from them."""
    set_info(inst.info, projs=projs)
    if getattr(inst, "_projector", None) is not None:
        matrix, count, _ = make_projector(projs, inst.ch_names, inst.info["bads"])
        inst._projector = matrix if count else None


def bad_annotations(inst: Recording) -> list[tuple[int, int, int, int]]:
    """Return each BAD annotation's index, epoch, first and past-the-end sample.

    One that touches several epochs comes once for each. A Raw has the epoch 0.
    """
    notes = getattr(inst, "annotations", None)
    if notes is None or not len(notes):
        return []
    bad = [
        n for n, text in enumerate(notes.description) if text.upper().startswith("BAD")
    ]
    if isinstance(inst, mne.io.BaseRaw):
        starts, stops = _annotations_starts_stops(inst, "BAD")
        return [(n, 0, a, b) for n, a, b in zip(bad, starts.tolist(), stops.tolist())]
    found = []
    length = len(inst.times)
    first = inst.events[:, 0] / inst._raw_sfreq + inst.times[0]
    for index in bad:
        ends = notes.onset[index] + np.array([[0], [notes.duration[index]]])
        start, stop = (
            np.round((ends - first) * inst.info["sfreq"]).clip(0, length).astype(int)
        )
        touched = stop > start
        if (event := notes.extras[index].get(OF_EVENT)) is not None:
            touched &= inst.events[:, 0] == event
        found += [
            (index, int(e), int(start[e]), int(stop[e]))
            for e in np.flatnonzero(touched)
        ]
    return found


def drop_bad(epochs: mne.BaseEpochs) -> mne.BaseEpochs:
    """Drop bad epochs in place, and return the rest, which MNE 1.11 does not always do."""
    epochs.drop_bad()
    return epochs


def events_rate(epochs: mne.BaseEpochs) -> float:
    """Return the sampling rate in which the events count, whatever the decimation."""
    return float(np.ravel(epochs._raw_sfreq)[0])


def revise_annotations(
    inst: Recording, changes: dict[int, list[tuple[str, tuple[str, ...]]]]
) -> None:
    """Replace some annotations, by index, each by some descriptions with their channels."""
    old = inst.annotations
    rows = [
        (index, *one)
        for index in range(len(old))
        for one in changes.get(index, [(old.description[index], old.ch_names[index])])
    ]
    source, descriptions, channels = map(list, zip(*rows))
    inst._annotations = mne.Annotations(
        old.onset[source],
        old.duration[source],
        descriptions,
        old.orig_time,
        channels,
        extras=[old.extras[index] for index in source],
    )


def with_annotations(inst: Recording, more: mne.Annotations) -> Recording:
    """Return a view of a Raw or Epochs that shares its data, and has more annotations.

    Their onsets count from the first sample of the acquisition, as MNE keeps them.
    """
    view = copy(inst)
    old = inst.annotations
    view._annotations = more if old is None else old + more
    return view


def with_bads(inst: Recording, bads: Iterable[str]) -> Recording:
    """Return a view of a recording that shares its data, and marks more channels bad."""
    marked = inst.info["bads"]
    new = [name for name in bads if name in inst.ch_names and name not in marked]
    if not new:
        return inst
    view = copy(inst)
    view.info = inst.info.copy()
    view.info["bads"] = [*marked, *new]
    return view


def with_own_header(inst: Recording) -> Recording:
    """Return a view that shares a recording's data, and whose names may be changed."""
    view = copy(inst)
    for name in "info", "_annotations", "_orig_units":
        if getattr(inst, name, None) is not None:
            setattr(view, name, getattr(inst, name).copy())
    return view


def forget_file_units(raw: mne.io.BaseRaw) -> None:
    """Keep an export from writing new data in the units and the range of the old file."""
    stale = ("units", "physical_min", "physical_max", "digital_min", "digital_max")
    raw._raw_extras = [
        {key: value for key, value in (extras or {}).items() if key not in stale}
        for extras in raw._raw_extras
    ]
    raw._orig_units = {}


def data_of(inst: Recording) -> Array:
    """Return the array that a loaded recording holds, without a copy."""
    return inst._data


def set_data(inst: Recording, data: Array) -> None:
    """Make a loaded recording hold another array."""
    inst._data = data


def set_channels(inst: Recording, info: mne.Info, data: Array) -> None:
    """Give loaded Epochs or an Evoked other channels."""
    inst.info = info
    inst._data = data
    inst.picks = np.arange(info["nchan"])
    inst._projector = None
    if isinstance(inst, mne.BaseEpochs):
        inst._channel_type_idx = mne.channel_indices_by_type(info)


def become(inst: Recording, other: Recording) -> None:
    """Give a recording the whole state of another of its class."""
    vars(inst).update(vars(other))


def copy_without_data(inst: Recording) -> Recording:
    """Copy all but the samples of a loaded recording, which then has none."""
    memo: dict[int, Any] = {id(inst._data): inst._data[..., :0].copy()}
    if getattr(inst, "_init_kwargs", None) is not None:
        # A RawArray keeps the array that it was made from here.
        memo[id(inst._init_kwargs)] = None
    return deepcopy(inst, memo)


class _Samples:
    """What a StreamedRaw reads from. It never changes, so copies share it."""

    def __init__(
        self, source: mne.io.BaseRaw, read: Callable[[int, int], Array]
    ) -> None:
        self.read = read
        self.first = source.first_samp
        self.files = [] if source.preload else files_behind(source)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self


def files_behind(raw: mne.io.BaseRaw) -> list[Path]:
    """Return the files that the samples of a Raw come from."""
    if isinstance(raw, StreamedRaw):
        return [path for extras in raw._raw_extras for path in extras["samples"].files]
    return [Path(name) for name in raw.filenames if name is not None]


class StreamedRaw(mne.io.BaseRaw):
    """A Raw whose samples are computed when they are read."""

    def __init__(
        self,
        source: mne.io.BaseRaw,
        info: mne.Info,
        read: Callable[[int, int], Array],
    ) -> None:
        for channel in info["chs"]:
            channel.update(cal=1.0, range=1.0)
        first = source.get_data([0], 0, 1, verbose="error")
        super().__init__(
            info,
            first_samps=[source.first_samp],
            last_samps=[source.last_samp],
            raw_extras=[{"samples": _Samples(source, read)}],
            buffer_size_sec=source.buffer_size_sec,
            dtype=np.result_type(first, float).type,
            verbose=False,
        )
        self._init_kwargs = None
        self._annotations = source.annotations.copy()
        self._annotations._prune_ch_names(info, on_missing="ignore")

    def save(self, fname: Any, *args: Any, **options: Any) -> Any:
        """Save as :meth:`mne.io.Raw.save` does, but never over the source."""
        given = inspect.signature(super().save).bind(fname, *args, **options).arguments
        if given.get("fmt") in ("short", "int"):
            raise ValueError(
                "Whole numbers cannot hold these data. Use fmt='single' or 'double'."
            )
        self._spare_source(fname)
        return super().save(fname, *args, **options)

    def export(self, fname: Any, *args: Any, **options: Any) -> Any:
        """Export as :meth:`mne.io.Raw.export` does, but never over the source."""
        self._spare_source(fname)
        return super().export(fname, *args, **options)

    def _spare_source(self, fname: Any) -> None:
        """Refuse a name that, or whose parts or data file, this Raw still reads."""
        target = Path(fname).expanduser().absolute()
        stem = re.escape(target.stem)
        (start, _, kind) = target.name.rpartition("_")
        names = [
            rf"{stem}(-\d+)?{re.escape(target.suffix)}",
            rf"{re.escape(start)}_split-\d+_{re.escape(kind)}",
            *{".vhdr": [rf"{stem}\.eeg"], ".set": [rf"{stem}\.fdt"]}.get(
                target.suffix, []
            ),
        ]
        for source in [] if self.preload else files_behind(self):
            rivals = [target]
            if re.fullmatch("|".join(names), source.name):
                rivals.append(target.with_name(source.name))
            if source.exists() and any(
                one.exists() and one.samefile(source) for one in rivals
            ):
                raise _STILL_READ(source=source, target=target.name)

    def _read_segment_file(
        self,
        data: Array,
        idx: Any,
        fi: int,
        start: int,
        stop: int,
        cals: Array | None,
        mult: Array | None,
    ) -> None:
        extras = self._raw_extras[fi]
        samples = extras["samples"]
        width = max(2**21 // extras["orig_nchan"], 2048)
        # Every channel is computed even if one is asked for, so go a block at a time.
        for at in range(start, stop, width):
            block = samples.read(
                at - samples.first, min(at + width, stop) - samples.first
            )
            _mult_cal_one(data[:, at - start :][:, :width], block, idx, cals, mult)


def resampled_rows(raw: mne.io.BaseRaw) -> Array:
    """Return the channels of an EDF, BDF or GDF that MNE resamples at every read."""
    slow = np.zeros(raw.info["nchan"], bool)
    for extras, picks in [] if raw.preload else zip(raw._raw_extras, raw._read_picks):
        if "max_samp" in extras:
            slow |= extras["n_samps"][extras["sel"]][picks] != extras["max_samp"]
    # An active projector spreads them to the other channels.
    return np.flatnonzero(slow | (slow.any() and raw.proj))


class StreamedEpochs(mne.Epochs):
    """Epochs whose trials are computed when they are read, from their events' samples.

    They have their baseline already, and none is left to drop.
    """

    def __init__(
        self,
        info: mne.Info,
        read: Callable[[int], Any],
        events: Array,
        event_id: dict[str, int],
        times: Array,
        baseline: tuple[float, float] | None,
        selection: Array,
        drop_log: tuple[tuple[str, ...], ...],
        events_rate: float,
    ) -> None:
        mne.BaseEpochs.__init__(
            self,
            info,
            None,
            events,
            event_id,
            times[0],
            times[-1],
            baseline=None,
            proj=False,
            selection=selection,
            drop_log=drop_log,
            raw_sfreq=events_rate,
            verbose="error",
        )
        # MNE shares this among copies, and lets go of it after loading.
        self._raw = read
        self._raw_times = times.copy()
        self._set_times(times)
        self._decim_slice = slice(None)
        self._do_baseline = False
        self._bad_dropped = True
        self.baseline = baseline
        self.reject_by_annotation = False

    def _get_epoch_from_raw(self, idx: int, verbose: Any = None) -> Array:
        return self._raw(int(self.events[idx, 0]))[self.picks]


def make_evoked(data: Array, info: mne.Info, times: Array) -> mne.Evoked:
    """Return an Evoked at exactly these times, with its projectors as they are."""
    evoked = mne.EvokedArray(data, info, times[0], verbose="error")
    evoked._set_times(times.copy())
    return evoked


def trigger_channels(info: mne.Info) -> list[str]:
    """Return the channels that :func:`mne.find_events` reads by default."""
    names = _get_stim_channel(None, info, raise_error=False)
    return [name for name in names if name in info["ch_names"]]


def inspect_fif(path: Path) -> tuple[str | None, Path | None]:
    """Return "raw", "epochs", "evoked" or None, and the file in which the data go on."""
    state = path.stat()
    return _inspect_fif(path, state.st_size, state.st_mtime_ns, state.st_ctime_ns)


@lru_cache(maxsize=4096)
def _inspect_fif(path: Path, *state: int) -> tuple[str | None, Path | None]:
    blocks = {
        FIFF.FIFFB_RAW_DATA: "raw",
        FIFF.FIFFB_CONTINUOUS_DATA: "raw",
        FIFF.FIFFB_IAS_RAW_DATA: "raw",
        FIFF.FIFFB_MNE_EPOCHS: "epochs",
        FIFF.FIFFB_EVOKED: "evoked",
    }
    file, tree, _ = fiff_open(path, verbose="error")
    with file:
        kinds = (kind for block, kind in blocks.items() if dir_tree_find(tree, block))
        return next(kinds, None), _get_next_fname(file, path, tree)


def reader_state(raw: mne.io.BaseRaw) -> dict[str, Any]:
    """Return what a reader has noted of its file."""
    return raw._raw_extras[0]


def as_metadata(rows: Sequence[Mapping[str, Any]]) -> Any:
    """Return a table as Epochs take it: a data frame, or a list without pandas."""
    titles = dict.fromkeys(title for row in rows for title in row)
    filled = [titles | dict(row) for row in rows]
    return _prepare_read_metadata(json.dumps(filled, default=lambda one: one.item()))


def parse_edf_annotations(
    content: bytes, ch_names: list[str], encoding: str
) -> mne.Annotations:
    """Return the annotations in the bytes of an EDF's signal, however late they are."""
    from mne.io.edf.edf import _read_annotations_edf

    samples = np.frombuffer(content + bytes(len(content) % 2), "<u2")
    return _read_annotations_edf(samples, ch_names=ch_names, encoding=encoding)


def eeglab_info(chanlocs: list[dict[str, Any]], sfreq: float, units: str) -> mne.Info:
    """Return the names, types and positions that MNE makes of EEGLAB's channels."""
    from mne.io.eeglab.eeglab import _get_info, _set_dig_montage_in_init

    eeg = Bunch(chanlocs=chanlocs, nbchan=len(chanlocs), srate=sfreq)
    info, montage, _ = _get_info(eeg, eog=(), montage_units=units)
    _set_dig_montage_in_init(info, montage)
    return info


def curry_raw(path: Path, options: dict[str, Any]) -> tuple[Any, list[str], Array]:
    """Return Curry's samples end to end, their units, and the volts that MNE assumes."""
    from mne.io.curry.curry import RawCurry

    raw = RawCurry(path, **options)
    return raw, [raw._orig_units[name] for name in raw.ch_names], raw._cals


def apply_bids_positions(inst: Recording, table: Path, frame: Path, kind: str) -> None:
    """Set the positions of an electrodes.tsv, as mne-bids does."""
    from mne_bids.dig import _read_dig_bids

    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", r"Not setting positions? of \d+ (e[ocm]g/?)+ "
        )
        # It says so of every EOG too. `prepare_eeg` tells of the electrodes.
        warnings.filterwarnings("ignore", "There are channels without locations")
        _read_dig_bids(table, frame, raw=inst, datatype=kind)


def apply_bids_subject(inst: Recording, path: Path, root: Any) -> None:
    """Take the date and the person from a data set's tables, as mne-bids does.

    No result depends on them, so a table that mne-bids cannot read is passed over.
    """
    from mne_bids import get_bids_path_from_fname
    from mne_bids.read import _handle_participants_reading, _handle_scans_reading

    where = get_bids_path_from_fname(path, check=False).update(root=root)
    inst.info["subject_info"] = {}
    for scans in path.parents[1].glob("sub-*_scans.tsv"):
        if isinstance(inst, mne.io.BaseRaw):
            with suppress(ValueError, KeyError):
                _handle_scans_reading(scans, inst, where)
    with suppress(OSError, ValueError, KeyError), warnings.catch_warnings():
        # `read_study` reads this table, and tells what is wrong with it.
        warnings.filterwarnings(
            "ignore", "Unable to map|Subject .* not listed|Input line"
        )
        people = root / "participants.tsv"
        _handle_participants_reading(people, inst, f"sub-{where.subject}")


def set_forward_gain(forward: "mne.Forward", change: Callable[[Array], Array]) -> None:
    """Transform every copy of the gain that a Forward keeps."""
    for key in ("sol", "sol_grad"):
        if forward.get(key) is not None:
            forward[key]["data"] = change(forward[key]["data"])
        if forward.get(f"_orig_{key}") is not None:
            forward[f"_orig_{key}"] = change(forward[f"_orig_{key}"])


class BemField:
    """MNE's EEG forward model, prepared once for use at any positions."""

    def __init__(
        self, info: mne.Info, trans: mne.Transform, bem: mne.bem.ConductorModel
    ) -> None:
        from mne.forward._make_forward import _ForwardModeler

        model = _ForwardModeler(info, trans, bem, verbose=False)
        self._prepared = {"sensors": model.sensors, "fwd_data": model.fwd_data}

    def __call__(self, positions: Array) -> Array:
        """Map head coordinates (n, 3) to a lead field (n, n_channels, 3)."""
        from mne.forward._compute_forward import _compute_forwards_meeg

        fields = _compute_forwards_meeg(
            np.ascontiguousarray(positions), **self._prepared, n_jobs=1, silent=True
        )
        return fields["eeg"].reshape(len(positions), 3, -1).swapaxes(1, 2)


def show_figures(show: bool) -> None:
    """Show matplotlib's figures as MNE does."""
    from mne.viz.utils import plt_show

    plt_show(show)
