"""The work on one subject of a comparison, and the file that keeps its result."""

import hashlib
import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np
from mne.time_frequency import SpectrumArray

import mne_laplace as ml

from .._core import atomic_path
from .._version import __version__
from ..electrodes import locations
from ..heads import TEMPLATE
from ..laplacian import estimator_of, info_at, repairs_in
from ..studies import GROUP_SPACING
from ._job import Job
from ._messages import describe
from ._reading import read_input
from ._records import describe_settings, start_record
from ._screening import make_quietly, repair_options, screen
from ._settings import Settings

_FORMAT = 1


@dataclass(frozen=True)
class SubjectJob(Job):
    """A subject's files for each of its cells, and the options that reduce them."""

    cells: tuple[tuple[Path, ...], ...] = ()
    reduction: dict[str, Any] = field(default_factory=dict)
    sources: bool = False

    @property
    def store(self) -> Path:
        """Where the result is kept. The digest tells apart labels that look alike."""
        plain = re.sub(r"[^A-Za-z0-9]+", "-", self.name).strip("-")[:40]
        digest = hashlib.sha256(self.name.encode("utf-8", "replace")).hexdigest()[:8]
        return self.out / "subjects" / f"{plain}_{digest}.npz"

    def state(self) -> Any:
        """Return all that the result depends on, as JSON has it."""
        files = [
            [start_record(path, self.out, self.settings)["files"] for path in cell]
            for cell in self.cells
        ]
        state = [
            __version__,
            files,
            describe_settings(self.settings),
            self.reduction,
            self.sources,
        ]
        return json.loads(json.dumps(state))


class Subject(NamedTuple):
    """A subject's maps, with what the report says of them."""

    conditions: list[str]
    data: list[Any]
    sources: list[Any]
    quality: dict[str, Any]
    warnings: list[str]
    methods: str


def reduce_subject(job: Any, notes: list[str]) -> None:
    """Read, repair and reduce a subject's recordings, and store the result."""
    state = job.state()
    cells = [
        [one for path in cell for one in _read(path, job.settings)]
        for cell in job.cells
    ]
    insts = [inst for cell in cells for inst in cell]
    found = screen(insts, job.settings, notes)
    options = repair_options(insts, found, job.settings)
    laplacian = make_quietly(insts, job.settings.method, options, notes)
    forward = None
    if job.sources:
        forward = ml.make_template_forward(insts[0].info, spacing=GROUP_SPACING)
    summary = ml.summarize_subject(
        dict(enumerate(cells)), laplacian, forward=forward, **job.reduction
    )
    bads = sorted({name for inst in insts for name in inst.info["bads"]})
    repairs = repairs_in(laplacian).describe()
    first = summary.data[0]
    header = {
        "format": _FORMAT,
        "state": state,
        "conditions": summary.conditions,
        "trials": summary.trials,
        "ch_names": first.ch_names,
        "sfreq": first.info["sfreq"],
        "warnings": notes,
        "methods": estimator_of(laplacian),
        "quality": {
            "trials": "; ".join(
                f"{n}: {k}" for n, k in zip(summary.conditions, summary.trials)
            ),
            "left out": " ".join(bads),
            "repairs": "; ".join(f"{kind}: {text}" for kind, text in repairs.items()),
            "df": laplacian.df,
        },
    }
    arrays = {
        "data": [one.get_data() for one in summary.data],
        "positions": locations(first.info, first.ch_names),
        **({"freqs": first.freqs} if job.reduction["band"] else {"times": first.times}),
    }
    if summary.sources:
        stc = summary.sources[0]
        arrays["sources"] = [one.data for one in summary.sources]
        arrays |= {"vertices": stc.vertices[0], "source_clock": [stc.tmin, stc.tstep]}
    with atomic_path(job.store, overwrite=True) as draft:
        np.savez(draft, header=json.dumps(header), **arrays)


def _read(path: Path, settings: Settings) -> list[Any]:
    try:
        return read_input(path, settings)[0]
    except Exception as error:
        raise ValueError(f"{path.name}: {describe(error)}") from error


def load_subject(job: SubjectJob) -> Subject | None:
    """Return the stored result, if it is whole and still holds."""
    try:
        with job.store.open("rb") as file, np.load(file) as content:
            arrays = dict(content)
        header = json.loads(arrays["header"][()])
        if header["format"] != _FORMAT or header["state"] != job.state():
            return None
    except Exception:  # Whatever is wrong with it, the subject is computed again.
        return None
    info = info_at(
        dict(zip(header["ch_names"], arrays["positions"])), header["sfreq"], "csd"
    )
    if "freqs" in arrays:
        data = [SpectrumArray(one, info, arrays["freqs"]) for one in arrays["data"]]
    else:
        data = [
            mne.EvokedArray(one, info, arrays["times"][0], name, count)
            for one, name, count in zip(
                arrays["data"], header["conditions"], header["trials"]
            )
        ]
    sources = [
        mne.VolSourceEstimate(
            one, [arrays["vertices"]], *arrays["source_clock"], TEMPLATE
        )
        for one in arrays.get("sources", ())
    ]
    return Subject(
        header["conditions"],
        data,
        sources,
        header["quality"],
        header["warnings"],
        header["methods"],
    )
