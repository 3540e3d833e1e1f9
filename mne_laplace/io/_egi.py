"""EGI: the categories of an MFF folder, and the epochs of the simple binary format."""

import io
import re
import struct
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import mne
import numpy as np

from ._corrections import (
    UNSUPPORTED,
    cut_segments,
    drop_trials,
    read_through,
    replace_by_pauses,
    rescale,
    samples_of,
)


class _Segment(NamedTuple):
    """A trial or an average of a category. Its times are in the file's own ticks."""

    begin: int
    end: int
    zero: int
    category: str
    fault: str | None


def _holds_averages(mff: Path) -> bool:
    path = mff / "categories.xml"
    return path.exists() and bool(
        re.search(rb"<name>\s*Average\s*</name>", path.read_bytes())
    )


def read_mff(path: Path, **options: Any) -> Any:
    """Read continuous data, segments or averages. mffpy would print for every block."""
    with suppress(ImportError):  # MNE says so, if its reader needs the package
        import defusedxml.ElementTree  # noqa: F401  MNE 1.11 uses it without importing it.
    segments = _read_segments(path)
    with redirect_stdout(io.StringIO()):
        if _holds_averages(path):
            options.pop("preload", None)
            return _read_averages(path, segments, options)
        raw = mne.io.read_raw_egi(path, **options)
        if segments:
            return _as_trials(raw, path, segments)
        return read_through(raw, _read_quietly)


def _read_quietly(raw: mne.io.BaseRaw, start: int, stop: int) -> Any:
    with redirect_stdout(io.StringIO()):
        return raw.get_data(start=start, stop=stop)


def _read_segments(mff: Path) -> list[_Segment]:
    if not (mff / "categories.xml").exists():
        return []
    segments = []
    for category in ElementTree.parse(mff / "categories.xml").iterfind("{*}cat"):
        for one in category.iterfind(".//{*}seg"):
            begin, end, zero = (
                int(one.findtext("{*}" + tag, ""))
                for tag in ("beginTime", "endTime", "evtBegin")
            )
            faults = ", ".join(str(k.text) for k in one.iterfind(".//{*}fault"))
            fault = f"marked in Net Station ({faults or 'bad'})"
            name = category.findtext("{*}name", "")
            is_bad = one.get("status") == "bad"
            segments.append(_Segment(begin, end, zero, name, fault if is_bad else None))
    return sorted(segments, key=lambda one: one.begin)


def _read_averages(path: Path, segments: list[_Segment], options: Any) -> Any:
    by_name = {one.category: one for one in segments}
    if len(by_name) < len(segments):
        fault = "holds the averages of several subjects"
        raise UNSUPPORTED(fault=fault, instead="one file for each")
    baseline = options.pop("baseline", None)
    read = mne.read_evokeds_mff(path, **options)
    averages = read if isinstance(read, list) else [read]
    for average in averages:
        begin, end, zero, *_ = by_name[average.comment]
        before = round((zero - begin) / (end - begin) * len(average.times))
        average.shift_time(-before / average.info["sfreq"], relative=False)
        average.apply_baseline(baseline)
    return averages


def _as_trials(raw: mne.io.BaseRaw, mff: Path, segments: list[_Segment]) -> Any:
    # MNE lays the samples out by the clock, up to the end of the last epoch.
    ends = ElementTree.parse(mff / "epochs.xml").iterfind(".//{*}endTime")
    rate = raw.n_times / max(int(str(one.text)) for one in ends)
    samples = np.round(rate * np.array([one[:3] for one in segments])).astype(int)
    starts = samples[:, 0]
    layouts = np.unique(samples[:, 1:] - starts[:, None], axis=0)
    if len(layouts) > 1:
        fault = "has segments with unequal times"
        raise UNSUPPORTED(fault=fault, instead="one file for each category")
    names = [one.category for one in segments]
    length, zero = layouts[0]
    epochs = cut_segments(raw, starts, length, zero, names)
    drop_trials(epochs, [one.fault for one in segments])
    return epochs


def is_egi_simple(path: Path) -> bool:
    """Say whether a ``.raw`` file starts as EGI's do: with a version and a date."""
    with path.open("rb") as file:
        start = file.read(8)
    return (
        re.fullmatch(rb"\0\0\0[\2-\7][\7\x08].\0[\1-\x0c]", start, re.DOTALL)
        is not None
    )


def read_egi_simple(path: Path, **options: Any) -> Any:
    """Read the simple binary format, with one annotation for each event."""
    if not is_egi_simple(path):
        raise ValueError("it is not in EGI's simple binary format")
    with path.open("rb") as file:
        version, count, bits, span = struct.unpack(">i18xh2xhh", file.read(30))
    if version % 2:
        raise UNSUPPORTED(fault="holds segments in simple binary form", instead="MFF")
    raw = mne.io.read_raw_egi(path, **options)
    # MNE annotates every sample for which an event lasts.
    marks = list(zip(raw.annotations.description, samples_of(raw)))
    known = set(marks)
    raw.annotations.delete(
        [n for n, (text, at) in enumerate(marks) if (text, at - 1) in known]
    )
    replace_by_pauses(raw, "epoc")
    # The range of the converter is in microvolts, which MNE takes for volts.
    step = 1e-6 * (span / 2**bits if span and bits else 1)
    gains = np.ones(len(raw.ch_names))
    gains[:count] = step / raw.info["chs"][0]["cal"]
    return rescale(raw, gains)
