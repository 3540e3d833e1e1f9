"""The two steps for one subject of a comparison: a look at its files, and its maps."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np
from mne.time_frequency import SpectrumArray

import mne_laplace as ml

from .._core import Array, as_finding, collect_findings
from ..electrodes import locations
from ..heads import TEMPLATE, make_template_forward
from ..laplacian import Laplacian, estimator_of, info_at
from ..recordings import find_rows, make_evoked, names_of_type
from ..screening import MISFIT, repairs_of, without_spans_of
from ._listing import Entry
from ._operator import Screened, largest_change, screen
from ._reading import read_ica
from ._recipe import Recipe, describe_reading
from ._rules import Group
from ._spectra import in_band
from ._store import Store, state_of
from ._summary import SubjectSummary
from ._survey import Content, read_entry, survey_file


class Outcome(NamedTuple):
    """What came of a subject's job: a header and arrays, or an error."""

    subject: str
    header: Any = None
    arrays: dict[str, Array] = {}
    error: str | None = None


@dataclass(frozen=True)
class SubjectJob:
    """A subject's files for each of its cells. It may run on another machine."""

    subject: str
    cells: list[list[Entry]]
    recipe: Recipe
    folder: Path | None

    @property
    def entries(self) -> list[Entry]:
        """All its files."""
        return [entry for cell in self.cells for entry in cell]

    @property
    def source(self) -> str:
        """What is read, for a message."""
        return str(self.entries[0].file)

    @property
    def store(self) -> Store:
        """Where its result is kept."""
        options = [self.recipe.describe(), list(map(len, self.cells))]
        return Store(self.folder, self.subject, "maps", options)

    def recall(self) -> Outcome | None:
        """Return the stored result, if it still holds."""
        stored = self.store.load(self._state())
        return stored and Outcome(self.subject, *stored)

    def run(self) -> Outcome:
        """Compute and store the result. A failure stops no other subject."""
        try:
            state = self._state()
            header, arrays = self._compute()
            if self._state() != state:
                raise ValueError("Its files changed while they were read.")
            self.store.save(state, header, arrays)
        except Exception as error:
            return Outcome(self.subject, error=as_finding(error))
        return Outcome(self.subject, header, arrays)

    def _state(self) -> Any:
        return state_of(self.entries, self.recipe.reading.bids)

    def _compute(self) -> tuple[Any, dict[str, Any]]:
        with collect_findings() as heard:
            header, arrays = _reduce(self.cells, self.recipe)
        # A fault of the whole cap explains whatever else is said.
        heard.sort(key=lambda text: not text.startswith(MISFIT))
        texts = [text for text in heard if "naming conventions" not in text]
        return header | {"warnings": texts}, arrays


@dataclass(frozen=True)
class SurveyJob(SubjectJob):
    """The look at a subject's files, whose header is a `Content` for each."""

    @property
    def source(self) -> str:
        """What is read, for a message."""
        return f"the headers of subject {self.subject}"

    @property
    def store(self) -> Store:
        """Where its result is kept."""
        reading = describe_reading(self.recipe.reading.for_headers())
        options = [reading, self.recipe.trials.trigger_mask, self.recipe.has_events]
        return Store(self.folder, self.subject, "headers", options)

    def _compute(self) -> tuple[Any, dict[str, Any]]:
        reading = self.recipe.reading
        mask = self.recipe.trials.trigger_mask
        return [
            survey_file(one, reading, mask, self.recipe.has_events)
            for one in self.entries
        ], {}


def run_job(job: SubjectJob) -> Outcome:
    """Do a job. Workers take a function, and no method."""
    return job.run()


def contents_of(outcome: Outcome) -> list[Content]:
    """Return what a `SurveyJob` has found."""
    return [Content(*one) for one in outcome.header]


def _reduce(cells: list[list[Entry]], recipe: Recipe) -> tuple[Any, dict[str, Any]]:
    """Read, repair and reduce a subject's recordings."""
    insts = []
    owners = []
    icas = []
    for number, cell in enumerate(cells):
        for entry in cell:
            read = read_entry(entry, recipe.reading)
            insts += [_on_shared_cap(one, recipe) for one in read]
            owners += [number] * len(read)
            icas += [read_ica(entry.ica)] * len(read)
    screened = screen(insts, recipe.method, recipe.repair)
    faults = screened.faults
    laplacian = _without_spans(screened).make(recipe.method, recipe.options)
    forward = None
    if recipe.sources:
        forward = make_template_forward(insts[0].info, spacing=Group.SPACING)
    summarize = partial(_summarize, owners=owners, icas=icas, recipe=recipe)
    summary = summarize(screened.insts, laplacian, forward=forward)
    other = summary
    if suspects := screened.unrepaired(recipe.method):
        mended = _without_spans(screened.repaired(recipe.method))
        # Too few electrodes may be left.
        with collect_findings(), suppress(ValueError):
            operator = mended.remake(recipe.method, recipe.options, laplacian)
            other = summarize(mended.insts, operator, forward=None)
    moves, change = _compare_repair(summary.data, other.data, recipe.band)
    first = summary.data[0]
    repairs = repairs_of(faults).describe() if faults else {}
    header = {
        "conditions": summary.conditions,
        "trials": summary.trials,
        "left_out": summary.left_out,
        "segments": summary.segments,
        "window": summary.window,
        "baseline": summary.baseline,
        "has_ica": any(ica is not None for ica in icas),
        "ch_names": first.ch_names,
        "sfreq": first.info["sfreq"],
        "estimator": estimator_of(laplacian),
        "bads": sorted({name for one in screened.insts for name in one.info["bads"]}),
        "suspects": suspects,
        "mains": screened.found.mains if screened.found else [],
        "fault_change": change if suspects else None,
        "repairs": "; ".join(f"{kind}: {text}" for kind, text in repairs.items()),
        "df": laplacian.df,
        "radius": laplacian.sphere and laplacian.sphere[3],
    }
    arrays = {
        "data": [one.get_data() for one in summary.data],
        "potentials": [one.get_data() for one in summary.potentials],
        "moves": moves,
        "positions": locations(first.info, first.ch_names),
        **({"freqs": first.freqs} if recipe.band else {"times": first.times}),
    }
    if summary.sources:
        stc = summary.sources[0]
        arrays["sources"] = [one.data for one in summary.sources]
        arrays |= {"vertices": stc.vertices[0], "source_clock": [stc.tmin, stc.tstep]}
    return header, arrays


def _without_spans(screened: Screened) -> Screened:
    """Each run annotates its own spans, and need not be searched for the others'."""
    faults = screened.faults
    return (
        screened
        if faults is None
        else screened._replace(faults=without_spans_of(faults))
    )


def _summarize(
    insts: list[Any],
    laplacian: Laplacian,
    forward: Any,
    owners: list[int],
    icas: list[Any],
    recipe: Recipe,
) -> SubjectSummary:
    runs: dict[int, list[Any]] = {}
    for number, inst in zip(owners, insts):
        runs.setdefault(number, []).append(inst)
    options: dict[str, Any] = recipe.trials._asdict() | {
        "ica": icas,
        "band": recipe.band,
    }
    del options["has_prestimulus"]
    return ml.summarize_subject(
        runs, laplacian, recipe.events, forward=forward, whole_spectrum=True, **options
    )


def _compare_repair(
    plain: list[Any], mended: list[Any], band: Any
) -> tuple[Array, float]:
    """Return what repairs add to each tested value, and their largest change of power."""
    before = np.array([one.get_data() for one in plain])
    after = before.copy()
    kept = [name for name in mended[0].ch_names if name in plain[0].ch_names]
    after[:, find_rows(plain[0].ch_names, kept)] = [
        one.get_data(kept) for one in mended
    ]
    if band is None:
        powers = [(one**2).mean(axis=(0, 2)) for one in (before, after)]
        return (after - before).astype(np.float32), largest_change(*powers)
    inside = in_band(plain[0].freqs, band)
    powers = [one[..., inside].mean(axis=2) + 1e-300 for one in (before, after)]
    return 10 * np.log10(powers[1] / powers[0]), largest_change(*powers)


def _on_shared_cap(inst: Any, recipe: Recipe) -> Any:
    if recipe.electrodes is not None:
        if isinstance(inst, mne.BaseEpochs):
            inst.load_data()
        own = names_of_type(inst.info, "eeg")
        inst.drop_channels([name for name in own if name not in recipe.electrodes])
    if recipe.positions is not None:
        inst.set_montage(recipe.positions, verbose="error")
    return inst


def maps_of(outcome: Outcome, key: str) -> list[Any]:
    """Return a subject's "data" or "potentials" in each cell, as MNE's objects."""
    header = outcome.header
    arrays = outcome.arrays
    positions = dict(zip(header["ch_names"], arrays["positions"]))
    info = info_at(positions, header["sfreq"], "csd" if key == "data" else "eeg")
    if "freqs" in arrays:
        return [SpectrumArray(one, info, arrays["freqs"]) for one in arrays[key]]
    averages = [make_evoked(one, info, arrays["times"]) for one in arrays[key]]
    for evoked, name, count in zip(averages, header["conditions"], header["trials"]):
        evoked.comment = name
        evoked.nave = count
    return averages


def sources_of(outcome: Outcome) -> list[Any]:
    """Return the same on the template brain."""
    arrays = outcome.arrays
    return [
        mne.VolSourceEstimate(
            one, [arrays["vertices"]], *arrays["source_clock"], TEMPLATE
        )
        for one in arrays["sources"]
    ]
