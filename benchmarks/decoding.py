"""Left against right fist in six real runs, with each spatial filter."""

import mne
import numpy as np
from scipy.stats import binomtest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import mne_laplace as ml
from mne_laplace.decoding import SurfaceLaplacian
from testbed import recordings_of_64

from .measure import table

NEEDS_DATA = True


def accuracy(right):
    low, high = binomtest(int(right.sum()), len(right)).proportion_ci(method="wilson")
    return f"{right.mean():.2f} ({low:.2f} to {high:.2f})"


def run():
    raw = mne.concatenate_raws(recordings_of_64()[1:]).filter(8, 30)
    epochs = mne.Epochs(
        raw, event_id=["T1", "T2"], tmin=0.5, tmax=3.5, baseline=None, preload=True
    )
    head = ml.SphereModel.from_electrodes(raw)
    labels = epochs.events[:, 2]
    theirs = mne.preprocessing.compute_current_source_density(
        epochs, sphere=(*head.center, head.radius)
    )
    filters = {
        "Our spline": (epochs, SurfaceLaplacian(raw.info)),
        "Our adaptive": (epochs, SurfaceLaplacian(raw.info, "adaptive")),
        "Our Hjorth": (epochs, SurfaceLaplacian(raw.info, "hjorth")),
        "MNE's CSD": (theirs, "passthrough"),
        "Average reference": (epochs.copy().set_eeg_reference(), "passthrough"),
        "As recorded": (epochs, "passthrough"),
    }
    hands = [raw.ch_names.index(name) for name in ("C3", "C4")]
    power = FunctionTransformer(lambda data: np.log(data[:, hands].var(axis=2)))
    hits = {
        name: [
            labels
            == cross_val_predict(
                make_pipeline(step, features, LinearDiscriminantAnalysis()),
                data.get_data(),
                labels,
                groups=np.arange(90) // 15,
                cv=LeaveOneGroupOut(),
            )
            for features in (power, mne.decoding.CSP(4))
        ]
        for name, (data, step) in filters.items()
    }
    rows = []
    ours = hits["Our spline"][0]
    for name, (simple, csp) in hits.items():
        wins = int((ours & ~simple).sum())
        losses = int((simple & ~ours).sum())
        versus = (
            f"{wins} to {losses}, p = {binomtest(wins, wins + losses).pvalue:.2f}"
            if wins + losses
            else ""
        )
        rows.append([name, accuracy(simple), versus, accuracy(csp)])
    yield table(
        [
            "Filter",
            "Power at C3 and C4",
            "Trials that the spline wins and loses",
            "CSP",
        ],
        rows,
    )
