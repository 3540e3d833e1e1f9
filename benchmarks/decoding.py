"""Left against right fist in six real subjects, with each spatial filter."""

import mne
import numpy as np
from scipy import stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import LeaveOneGroupOut, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import mne_laplace as ml
from mne_laplace.decoding import SurfaceLaplacian
from testbed import DATA, MOTOR_SUBJECTS, read_real

from .measure import table

NEEDS_DATA = True


def interval(scores, sign=""):
    """Return the mean over the subjects, with its 95 % interval."""
    low, high = stats.t.interval(
        0.95, len(scores) - 1, scores.mean(), stats.sem(scores)
    )
    return f"{scores.mean():{sign}.2f} ({low:{sign}.2f} to {high:{sign}.2f})"


def score(subject):
    """Return the accuracy of each filter, with the power at C3 and C4 and with CSP."""
    runs = [
        read_real(path).filter(8, 30)
        for path in sorted(DATA.rglob(f"S{subject:03}R*.edf"))
    ]
    raw = mne.concatenate_raws(runs)
    epochs = mne.Epochs(raw, None, ["T1", "T2"], 0.5, 3.5, baseline=None, preload=True)
    head = ml.SphereModel.from_electrodes(raw)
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
    return {
        name: [
            cross_val_score(
                make_pipeline(step, features, LinearDiscriminantAnalysis()),
                data.get_data(),
                epochs.events[:, 2],
                groups=np.arange(len(epochs)) // 15,
                cv=LeaveOneGroupOut(),
            ).mean()
            for features in (power, mne.decoding.CSP(4))
        ]
        for name, (data, step) in filters.items()
    }


def run():
    subjects = list(map(score, MOTOR_SUBJECTS))
    scores = {
        name: np.transpose([one[name] for one in subjects]) for name in subjects[0]
    }
    average = scores["Average reference"][0]
    rows = [
        [
            name,
            interval(simple),
            f"{simple.min():.2f} to {simple.max():.2f}",
            "" if name == "Average reference" else interval(simple - average, "+"),
            interval(csp),
        ]
        for name, (simple, csp) in scores.items()
    ]
    yield table(
        [
            "Filter",
            "Power at C3 and C4",
            "Subjects",
            "Over the average reference",
            "CSP",
        ],
        rows,
    )
