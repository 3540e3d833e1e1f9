"""Repairing faults that were put into real recordings, and judging whole caps."""

from collections import Counter
from functools import partial

import mne
import numpy as np

import mne_laplace as ml
from testbed import DATA, SPAN_FAULTS, error, found_share, read_real, spoil, spoil_span

from .measure import best_times, table, verdict

NEEDS_DATA = True


def held_out():
    """Return runs of four subjects, whose pops and bridges did not set the limits."""
    runs = [
        read_real(path) for n in "2345" for path in sorted(DATA.rglob(f"S00{n}R*.edf"))
    ]
    runs = [raw.notch_filter(60).filter(1, None).set_annotations(None) for raw in runs]
    for raw in runs:
        while bad := ml.find_bad_electrodes(raw):
            raw.drop_channels(bad.names)
    return runs


def csd(raw, clean, **options):
    """Return the CSD with the smoothing and the sphere of the clean recording."""
    same = {"lambda2": clean.lambda2, "sphere": clean.sphere}
    return ml.compute_spline_laplacian(raw, **same, **options).get_data()


def bridges(runs, rng):
    rows = []
    for count in (1, 4, 7):
        errors = []
        for raw in runs:
            clean = ml.make_spline_laplacian(raw)
            truth = csd(raw, clean)
            broken = raw.copy()
            pairs = []
            for _ in range(count):
                pairs.append(spoil(broken, "bridged", rng, spare=sum(pairs, [])))
            dropped = broken.copy()
            dropped.info["bads"] = sum(pairs, [])
            indices = [tuple(map(raw.ch_names.index, pair)) for pair in pairs]
            by_mne = mne.preprocessing.interpolate_bridged_electrodes(
                broken.copy(), indices
            )
            results = (
                csd(broken, clean, faults="find"),
                csd(dropped, clean),
                csd(by_mne, clean),
            )
            errors.append([error(one, truth) for one in results])
        ours, dropping, mnes = np.transpose(errors)
        rows.append(
            [
                count,
                ours.mean(),
                *verdict(ours.mean() / dropping.mean(), most=0.8),
                (ours / dropping).max(),
                *verdict(ours.mean() / mnes.mean(), most=1),
                (ours / mnes).max(),
            ]
        )
    header = ["Bridges", "Error of the CSD", "Over dropping's", "Target", "Worst case"]
    return table([*header, "Over MNE's", "Target", "Worst case"], rows)


def spans(runs, rng):
    rows = []
    for fault in SPAN_FAULTS:
        found = []
        gains = []
        for raw in runs:
            clean = ml.make_spline_laplacian(raw)
            truth = csd(raw, clean)
            for duration in (1, 1, 1, 2, 5, 12, 36):
                broken = raw.copy()
                span = str(rng.choice(raw.ch_names)), rng.uniform(2, 80), duration
                spoil_span(broken, fault, rng, *span)
                bad = ml.find_bad_electrodes(broken)
                whole = span[0] in bad.names and (span[0],) not in list(
                    bad.spans.ch_names
                )
                found.append([found_share(bad.spans, *span) > 0.9, whole])
                repaired, left = csd(broken, clean, faults=bad), csd(broken, clean)
                gains.append(error(repaired, truth) / error(left, truth))
        as_span, whole = 100 * np.mean(found, axis=0)
        rows.append(
            [
                fault,
                *verdict(as_span, least=95),
                f"{whole:.0f}",
                *verdict(np.median(gains), most=0.5),
                max(gains),
            ]
        )
    header = ["Span", "Found, %", "Target", "Channel left out instead, %"]
    return table(
        [*header, "Error over the unrepaired, median", "Target", "Worst case"], rows
    )


def swaps(runs, rng):
    outcomes = Counter()
    for raw in runs * 6:
        pair = set(spoil(broken := raw.copy(), "swapped", rng))
        bad = ml.find_bad_electrodes(broken)
        outcomes["Undone"] += pair in map(set, bad.swaps)
        outcomes["Left out"] += pair <= set(bad.names) and not bad.swaps
        outcomes["Wrongly undone"] += any(set(one) != pair for one in bad.swaps)
    shares = [f"{100 * count / len(runs) / 6:.0f}" for count in outcomes.values()]
    return table(["Random swaps, %", *outcomes], [["", *shares]])


def caps(rng):
    insts = [read_real(path) for path in sorted(DATA.rglob("S00*.edf"))]
    other_make = [
        ml.prepare_eeg(one.copy().set_montage(None), "biosemi64", by_order=True)
        for one in insts
    ]
    insts += [ml.read_eeg(path, preload=True) for path in DATA.glob("arithmetic/*.edf")]
    for study in ("n400", "words", "tones"):
        paths = sorted(DATA.glob(f"{study}/*.fif"))
        insts += [ml.prepare_eeg(mne.read_evokeds(path, 0)) for path in paths]
    insts = [one.pick("eeg") for one in insts]

    def changed(change):
        return [one.copy().apply_function(change, channel_wise=False) for one in insts]

    def accused(some):
        return 100 * np.mean([not ml.find_bad_electrodes(one).cap_fits for one in some])

    halves = changed(lambda data: np.roll(data, len(data) // 2, axis=0))
    rows = [
        ["As recorded", len(insts), *verdict(accused(insts), most=3)],
        ["Halves exchanged", len(insts), *verdict(accused(halves), least=95)],
        ["Shuffled", len(insts), *verdict(accused(changed(rng.permutation)), least=95)],
        ["Another make", len(other_make), *verdict(accused(other_make), least=95)],
    ]
    return table(["Cap", "Recordings", "Said not to fit, %", "Target"], rows)


def speed(rng):
    raw = read_real(next(DATA.rglob("S001R04.edf")))
    rows = []
    for count in (0, 100, 400):
        long = mne.io.RawArray(np.tile(raw.get_data(), 30)[:, :600_000], raw.info)
        for start in rng.integers(599_000, size=count):
            long[int(rng.integers(64)), start : start + 200] = 0
        theirs, ours = best_times(
            partial(mne.preprocessing.compute_current_source_density, long),
            partial(ml.compute_spline_laplacian, long, faults="find"),
        )
        rows.append([count, *verdict(ours / theirs, most=1.5)])
    return table(
        ["Dropouts in 64 × 600,000 samples", "Time / MNE's CSD", "Target"], rows
    )


def run():
    rng = np.random.default_rng(0)
    runs = held_out()
    yield bridges(runs, rng)
    yield spans(runs, rng)
    yield swaps(runs, rng)
    yield caps(rng)
    yield speed(rng)
