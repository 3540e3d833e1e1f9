"""Repairing faults that were put into real recordings, and judging whole caps."""

from collections import Counter
from functools import partial

import mne
import numpy as np

import mne_laplace as ml
from mne_laplace.screening import judge_caps, screen_runs
from testbed import (
    DATA,
    SPAN_FAULTS,
    error,
    found_share,
    read_real,
    spoil,
    spoil_span,
    tug,
)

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
    subjects = [[one.pick("eeg")] for one in insts]
    for study in ("n400", "words", "tones", "oddball"):
        files = map(mne.read_evokeds, sorted(DATA.glob(f"{study}/*.fif")))
        subjects += [[ml.prepare_eeg(x).pick("eeg") for x in own] for own in files]

    def changed(order_of):
        orders = [order_of(len(own[0].ch_names)) for own in subjects]
        return [
            [reordered(x, order) for x in own] for own, order in zip(subjects, orders)
        ]

    def accused(name, some, **target):
        evidence = [screen_runs(own, None).cap_evidence for own in some]
        alone = np.concatenate([one["scores"] for one in evidence]) < 0
        together = list(map(bool, judge_caps(dict(enumerate(evidence))).values()))
        shares = (verdict(100 * np.mean(one), **target) for one in (alone, together))
        return [name, len(alone), *next(shares), len(some), *next(shares)]

    rows = [
        accused("As recorded", subjects, most=3),
        accused(
            "Halves exchanged", changed(lambda n: np.roll(range(n), n // 2)), least=95
        ),
        accused("Shuffled", changed(rng.permutation), least=95),
        accused("Another make", [[one] for one in other_make], least=95),
    ]
    header = ["Cap", "Recordings", "Said not to fit, each alone, %", "Target"]
    return table(
        [*header, "Files", "Said not to fit, in their study, %", "Target"], rows
    )


def reordered(inst, order):
    return inst.copy().apply_function(lambda data: data[order], channel_wise=False)


def disturbances(runs, rng):
    rows = []
    for size in (0, 50, 200, 1000):
        outcomes = []
        for raw in runs * 3:
            (noisy,) = spoil(broken := raw.copy(), "noisy", rng)
            start = int(rng.integers(raw.n_times - 320))
            pulled = tug(
                broken.get_data(start=start, stop=start + 320), rng, size * 1e-6
            )
            broken[:, start : start + 320] = pulled
            bad = ml.find_bad_electrodes(broken)
            lost = set(bad.names) - {name for (name,) in bad.spans.ch_names}
            outcomes.append([bool(bad.disturbed), bool(lost - {noisy}), noisy in lost])
        rows.append([size, *(f"{100 * one:.0f}" for one in np.mean(outcomes, axis=0))])
    header = ["A pull on the cap for 2 s, µV", "Named, %", "A sound electrode lost, %"]
    return table([*header, "A noisy one found, %"], rows)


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
    yield disturbances(runs, rng)
    yield speed(rng)
