"""One subject of a comparison: screened, cut and reduced, with the smoothing left open."""

from collections import Counter
from itertools import islice
from typing import Any

import mne
import numpy as np

from .._core import Array, spectra_of, warn
from ..laplacian import (
    METHODS,
    Laplacian,
    estimator_of,
    make_for_pool,
    make_laplacian,
    pack_laplacian,
    repairs_in,
    unpack_laplacian,
    with_repairs,
    with_smoothing,
    without_spans,
)
from ..preparation import WELCH_WINDOW, WHOLE, Epocher
from ..recordings import names_of_type
from ..screening import ScreenedRuns, screen_runs
from ._cap import CapGeometry
from ._recipe import Recipe
from ._reduction import Reduced, Reduction, reduce_runs
from ._steps import SubjectSteps


def reduce_subject(
    cells: list[list[Any]], icas: list[Any], recipe: Recipe
) -> tuple[SubjectSteps, dict[str, Array]]:
    """Return what was done, and the arrays that an `Unpacker` reads."""
    insts = [_on_shared_cap(inst, recipe) for cell in cells for inst in cell]
    faults = "find" if recipe.repair else None
    screened = screen_runs(insts, faults, can_repair=METHODS[recipe.method].can_repair)
    warn(*screened.findings(judge_cap=False))
    make = make_for_pool if recipe.uses_gcv else make_laplacian
    laplacian = make(recipe.method, screened, **recipe.options)

    def reduce(runs: ScreenedRuns, operator: Laplacian) -> Reduced:
        queue = iter(runs.insts)
        own = [list(islice(queue, len(cell))) for cell in cells]
        options = recipe.trials._replace(ica=icas)
        # Each run annotates its own spans, and need not be searched for the others'.
        operator = without_spans(operator)
        return reduce_runs(own, operator, recipe.events, options, recipe.band, True)

    reduced = reduce(screened, laplacian)
    has_ica = any(ica is not None for ica in icas)
    variants = [reduced]
    # The adaptive Laplacian weighs bad electrodes down.
    suspects = {} if recipe.method == "adaptive" else screened.unrepaired
    repaired = screened.repaired() if suspects else screened
    if suspects and (mended := with_repairs(reduced.laplacian, repaired)):
        if has_ica or repaired.repairs.spans or _has_spans(insts):
            variants += _if_possible(reduce, repaired, mended)
        else:  # Another matrix does all the repairs.
            variants.append(reduced._replace(laplacian=mended))
    operators, arrays = _pack(variants)
    epocher = reduced.epocher
    blocks = _block_lengths(epocher)
    cap = CapGeometry.of(insts[0].info)
    bads = {name for one in screened.insts for name in one.info["bads"]}
    steps = SubjectSteps(
        conditions=[name for name, _ in reduced.parts],
        trials=reduced.counts,
        averages=_stored_averages(epocher),
        left_out=[epocher.left_out(*part) for part in reduced.parts],
        dropped=sum(map(_count_dropped, insts)),
        rates=[one.info["sfreq"] for one in insts],
        sfreq=epocher.info["sfreq"],
        window=_span_of(epocher),
        baseline=epocher.baseline,
        segments=epocher.segments,
        blocks=len(blocks),
        block_length=float(np.median(blocks)) if blocks else None,
        has_ica=has_ica,
        cap=cap,
        cap_evidence=screened.cap_evidence,
        bads=sorted(bads & cap.positions.keys()),
        repairs=repairs_in(laplacian).describe(),
        suspects=suspects,
        line_noise=screened.found.mains if screened.found else [],
        estimator=estimator_of(laplacian),
        radius=laplacian.sphere[3] if laplacian.sphere else None,
        lambda2=laplacian.lambda2,
        curves=[
            [one.eigenvalues.tolist(), one.energy.tolist(), *one[2:]]
            for one in spectra_of(laplacian.gcv)
        ],
        operators=operators,
    )
    return steps, arrays


def _on_shared_cap(inst: Any, recipe: Recipe) -> Any:
    if recipe.electrodes is not None:
        if isinstance(inst, mne.BaseEpochs):
            inst.load_data()
        own = names_of_type(inst.info, "eeg")
        inst.drop_channels([name for name in own if name not in recipe.electrodes])
    if recipe.cap is not None:
        inst.set_montage(recipe.cap.montage(), verbose=False)
    return inst


def _has_spans(insts: list[Any]) -> bool:
    """Say whether an annotation names a channel, which is then estimated from the rest."""
    notes = [getattr(one, "annotations", None) for one in insts]
    return any(any(one.ch_names) for one in notes if one is not None)


def _if_possible(
    reduce: Any, repaired: ScreenedRuns, mended: Laplacian
) -> list[Reduced]:
    try:
        return [reduce(repaired, mended)]
    except ValueError:  # Too few electrodes may be left.
        return []


def _stored_averages(epocher: Epocher) -> list[int]:
    insts = [epocher.insts[one.run] for own in epocher.trials.values() for one in own]
    return [round(one.nave) for one in insts if isinstance(one, mne.Evoked)]


def _count_dropped(inst: Any) -> int:
    # MNE logs the events that were never asked for as ignored.
    log = getattr(inst, "drop_log", ())
    return sum(bool(reasons) and "IGNORED" not in reasons for reasons in log)


def _span_of(epocher: Epocher) -> tuple[float, float]:
    return float(epocher.times[0]), float(epocher.times[-1])


def _block_lengths(epocher: Epocher) -> list[float]:
    """Return the seconds of each event that was cut into half-overlapping segments."""
    if epocher.segments is None or list(epocher.trials) == [WHOLE]:
        return []
    trials = {one for own in epocher.trials.values() for one in own}
    counts = Counter((one.run, one.onset) for one in trials)
    return [WELCH_WINDOW * (count + 1) / 2 for count in counts.values()]


def _pack(variants: list[Reduced]) -> tuple[list[dict[str, Any]], dict[str, Array]]:
    """Return each operator's header, and its arrays beside those of its reduction."""
    headers = []
    arrays = {"axis": variants[0].reduction.axis}
    for number, variant in enumerate(variants):
        laplacian = variant.laplacian
        if laplacian.gcv is not None and laplacian.lambda2 is not None:
            # The study sets it. Until then, subjects with one cap have one operator.
            laplacian = with_smoothing(laplacian, 1.0)
        header, own = pack_laplacian(laplacian)
        if number == 0 or variant.reduction is not variants[0].reduction:
            own["values"] = variant.reduction.values
            own["names"] = np.array(variant.reduction.names)
        headers.append(header)
        arrays |= {f"{number}_{key}": value for key, value in own.items()}
    return headers, arrays


class Unpacker:
    """Gives stored operators a smoothing. One like the last is not solved again."""

    def __init__(self) -> None:
        self._last: dict[Any, Laplacian] = {}

    def __call__(
        self, steps: SubjectSteps, arrays: dict[str, Array], lambda2: float | None
    ) -> list[tuple[Laplacian, Reduction]]:
        """Return a subject's operator and reduction, and perhaps both with repairs."""
        variants = []
        for number, header in enumerate(steps.operators):
            prefix = f"{number}_"
            own = {
                k.removeprefix(prefix): v
                for k, v in arrays.items()
                if k.startswith(prefix)
            }
            if "values" in own:
                names = own.pop("names").tolist()
                reduction = Reduction(names, own.pop("values"), arrays["axis"])
            variants.append((self._operator(header, own, lambda2), reduction))
        return variants

    def _operator(
        self, header: dict[str, Any], arrays: dict[str, Array], lambda2: float | None
    ) -> Laplacian:
        header = header | {"suspects": {}}
        key = lambda2, repr(header), *(one.tobytes() for one in arrays.values())
        if key not in self._last:
            laplacian = unpack_laplacian(header, arrays)
            if lambda2 is not None and lambda2 != laplacian.lambda2:
                laplacian = with_smoothing(laplacian, lambda2)
            self._last = {key: laplacian}
        return self._last[key]
