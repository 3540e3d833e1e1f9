"""MNE's functions on our operators, and its arguments in our functions."""

from functools import cache, partial
from pathlib import Path

import mne
import numpy as np
import pytest
from mne import minimum_norm
from scipy.linalg import block_diag
from scipy.signal import hilbert
from scipy.stats import chi2

import mne_laplace as ml
from mne_laplace.inverse.operators._graph import autoregression, source_graphs
from mne_laplace.inverse.operators._make import _potential_gain
from testbed import error
from tests.inverse.test_operators import equation_a10, kernel, referenced
from tests.support import refuses, warns

NOISE = 1e-6
LAMBDA2 = 0.1


def manuals_table():
    """Return each cell, by the first name in its row and by its column."""
    page = (Path(__file__).parents[2] / "docs" / "sources.md").read_text("utf-8")
    section = page.split("(mne-functions)=")[1].split("\n## ")[1]
    header, _, *rows = (
        [cell.strip() for cell in line.strip("|").split("|")]
        for line in section.splitlines()
        if line.startswith("|")
    )
    return [
        (row[0].split("`")[1], name, cell)
        for row in rows
        for column, cell in zip(header[1:], row[1:])
        for name in column.split(", ")
    ]


class Checks:
    """Whether each function gives what its name says, from one operator's kernel."""

    def __init__(self, name, info, forward, folder):
        self.forward = forward
        self.folder = folder
        self.cov = mne.make_ad_hoc_cov(info, {"eeg": NOISE})
        field = referenced(forward)[:, 3 * forward["source_rr"][:, 2].argmax()]
        data = np.outer(3 * field / field.std(), np.hanning(32))
        data += np.random.default_rng(0).normal(size=data.shape)
        self.evoked = mne.EvokedArray(NOISE * (data - data.mean(axis=0)), info)
        self.evoked.set_eeg_reference(projection=True)
        self.make = {
            "Minimum norm": partial(ml.make_minimum_norm_operator, info),
            "LAURA": partial(ml.make_laura_operator, info),
            "LORETA": partial(ml.make_loreta_operator, info),
            "ELECTRA": partial(ml.make_laura_operator, info, model="electra"),
            "EPIFOCUS": partial(ml.make_epifocus_operator, info),
            "Adaptive": partial(ml.make_adaptive_operator, self.evoked),
        }[name]
        self.operator = self.make(forward, self.cov)
        self.is_scalar = name == "ELECTRA"
        self.pick_ori = None if self.is_scalar else "vector"
        self.kernel = kernel(info, self.operator, LAMBDA2, self.pick_ori)
        self.gain = referenced(forward)
        if self.is_scalar:
            blocks = self.gain.T.reshape(-1, 3, len(field))
            self.gain = _potential_gain(forward, blocks)[:, 0].T
        self.epochs = mne.EpochsArray(self.evoked.data[None], self.evoked.info)

    def power(self, rows):
        """Return the sum of squares over each source's orientations."""
        return (rows**2).reshape(self.forward["nsource"], -1, rows.shape[1]).sum(axis=1)

    def size(self):
        return np.sqrt(self.power(self.kernel @ self.evoked.data))

    def apply(self, method="MNE", **options):
        return minimum_norm.apply_inverse(
            self.evoked, self.operator, LAMBDA2, method, **options
        )

    def apply_inverse(self):
        raw = mne.io.RawArray(self.evoked.data, self.evoked.info)
        given = self.operator, LAMBDA2, "MNE"
        stcs = [self.apply(), minimum_norm.apply_inverse_raw(raw, *given)]
        stcs += minimum_norm.apply_inverse_epochs(self.epochs, *given)
        return max(error(np.abs(one.data), self.size()) for one in stcs)

    def apply_inverse_cov(self):
        info, data = self.evoked.info, self.evoked.data
        cov = mne.Covariance(data @ data.T, info.ch_names, [], info["projs"], 100)
        stc = minimum_norm.apply_inverse_cov(
            cov, info, self.operator, lambda2=LAMBDA2, method="MNE"
        )
        return error(stc.data[:, 0], (self.size() ** 2).sum(axis=1))

    def compute_source_psd_epochs(self):
        sfreq = self.epochs.info["sfreq"]
        band = {"fmin": 0, "fmax": sfreq / 4, "bandwidth": sfreq / 8}
        (stc,) = minimum_norm.compute_source_psd_epochs(
            self.epochs, self.operator, LAMBDA2, "MNE", **band
        )
        currents = self.kernel @ self.evoked.data
        psd = mne.time_frequency.psd_array_multitaper(currents, sfreq, **band)[0]
        # MNE joins the powers of three orientations as if they were amplitudes.
        return error(stc.data, np.sqrt(self.power(psd)))

    def make_inverse_resolution_matrix(self):
        matrix = minimum_norm.make_inverse_resolution_matrix(
            self.forward, self.operator, "MNE", LAMBDA2
        )
        return error(matrix, self.kernel @ referenced(self.forward))

    def write_inverse_operator(self):
        path = self.folder / "x-inv.fif"
        minimum_norm.write_inverse_operator(path, self.operator, overwrite=True)
        back = minimum_norm.read_inverse_operator(path)
        return error(
            kernel(self.evoked.info, back, LAMBDA2, self.pick_ori), self.kernel
        )

    def dspm(self):
        noise = NOISE * np.sqrt(self.power(self.kernel).sum(axis=1, keepdims=True))
        return error(np.abs(self.apply("dSPM").data), self.size() / noise)

    def sloreta(self):
        """With one orientation, sLORETA divides by the root of the resolution."""
        operator, gain = self.operator, self.gain
        if not self.is_scalar:
            operator = self.make(self.forward, self.cov, fixed=True)
            gain = gain[:, 2::3]
        matrix = kernel(self.evoked.info, operator, LAMBDA2, None)
        expected = matrix @ self.evoked.data
        expected /= np.sqrt(np.abs(np.diag(matrix @ gain)))[:, None]
        stc = minimum_norm.apply_inverse(self.evoked, operator, LAMBDA2, "sLORETA")
        return error(stc.data / stc.data.std(), expected / expected.std())

    def eloreta(self):
        self.apply("eLORETA")

    def return_residual(self):
        left = self.evoked.data - self.gain @ self.kernel @ self.evoked.data
        return error(self.apply(return_residual=True)[1].data, left)

    def estimate_snr(self):
        """At its lambda2, what is left has just come within the noise."""
        peak = self.evoked.copy().crop(*self.evoked.times[[16, 16]])
        lambda2 = minimum_norm.estimate_snr(peak, self.operator)[1][0] ** -2
        matrix = kernel(peak.info, self.operator, lambda2, self.pick_ori)
        left = (peak.data - self.gain @ matrix @ peak.data) / NOISE
        return max(abs((left**2).sum() / chi2.isf(1e-3, 31) - 1) - 0.02, 0)


@pytest.fixture(scope="module")
def checks(small, tmp_path_factory):
    folder = tmp_path_factory.mktemp("operators")
    return cache(lambda name: Checks(name, *small[:2], folder))


@pytest.mark.filterwarnings("ignore::mne_laplace.LaplaceWarning")
@pytest.mark.parametrize(("function", "name", "answer"), manuals_table())
def test_the_manuals_table(checks, function, name, answer):
    key = function.removesuffix("=True").removeprefix("method=").strip('"').lower()
    check = getattr(checks(name), key)
    if answer == "error":
        with pytest.raises(RuntimeError, match="weighted"):
            check()
    else:
        assert ("yes" if check() < 1e-4 else "no") == answer


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("surface", {"loose": "auto"}),
        ("surface", {"loose": 0.6}),
        ("surface", {"fixed": True}),
        ("mixed", {"loose": {"surface": 0.2, "volume": 1}}),
    ],
)
def test_orientations_are_mnes(subject, kind, options):
    evoked = subject.pick("eeg")
    given = evoked.info, subject.forward(kind), subject.noise
    ours = ml.make_minimum_norm_operator(*given, **options)
    theirs = minimum_norm.make_inverse_operator(*given, depth=None, **options)
    for pick_ori in "vector", None:
        expected = minimum_norm.apply_inverse(evoked, theirs, 0.1, "MNE", pick_ori)
        stc = ml.apply_inverse(evoked, ours, 0.1, pick_ori=pick_ori)
        assert error(stc.data, expected.data) < 1e-5


@pytest.mark.filterwarnings("ignore:Amplitudes of about")
def test_loose_laura_is_a_smooth_current_that_is_weakened_along_the_cortex(subject):
    forward = mne.pick_types_forward(subject.forward("surface"), meg=False, eeg=True)
    info = subject.pick("eeg").info
    info["bads"] = []
    gain = referenced(forward)
    normals = np.vstack([one["nn"][one["vertno"]] for one in forward["src"]])
    across = normals[:, :, None] * normals[:, None]
    stretch = block_diag(*(across + (np.eye(3) - across) / np.sqrt(0.2)))
    a = autoregression(source_graphs(forward["src"]), 2)[0].toarray()
    w = np.linalg.norm(gain, axis=0).reshape(-1, 3).mean(axis=1)
    expected = equation_a10(gain, np.kron(a * w, np.eye(3)) @ stretch, 0.1)
    operator = ml.make_laura_operator(info, forward, loose=0.2)
    assert error(kernel(info, operator, 0.1), expected) < 1e-5


@pytest.mark.parametrize(
    ("make", "kind", "options"),
    [
        (ml.make_laura_operator, "volume", {"loose": 0.2}),
        (ml.make_laura_operator, "volume", {"fixed": True}),
        (ml.make_laura_operator, "surface", {"loose": 2}),
        (ml.make_laura_operator, "surface", {"loose": 0.2, "fixed": True}),
        (ml.make_laura_operator, "fixed", {"loose": 0.2}),
        (ml.make_laura_operator, "fixed", {"fixed": False}),
        (ml.make_laura_operator, "mixed", {"loose": {"surface": 0, "volume": 1}}),
        (ml.make_epifocus_operator, "surface", {"loose": 0.2}),
    ],
)
def test_impossible_orientations(subject, make, kind, options):
    with refuses("orientation-not-possible"):
        make(subject.evoked.info, subject.forward(kind), **options)


def test_loreta_on_a_mesh_says_that_it_is_laura(subject):
    evoked = subject.pick("eeg")
    given = evoked.info, subject.forward("surface")
    with warns("loreta-is-laura"):
        loreta = ml.make_loreta_operator(*given, fixed=True)
    laura = ml.make_laura_operator(*given, fixed=True)
    stcs = [ml.apply_inverse(evoked, one, 0.1).data for one in (loreta, laura)]
    assert error(*stcs) < 1e-9


@pytest.mark.parametrize("pick_ori", [None, "normal"])
def test_complex_data_give_the_analytic_signal_of_the_sources(subject, pick_ori):
    evoked = subject.pick("eeg")
    operator = ml.make_laura_operator(
        evoked.info, subject.forward("surface"), loose=0.2
    )
    expected = hilbert(
        ml.apply_inverse(evoked, operator, pick_ori=pick_ori or "vector").data
    )
    expected = expected if pick_ori else np.linalg.norm(expected, axis=1)
    epochs = mne.EpochsArray(evoked.data[None], evoked.info, tmin=evoked.tmin)
    for inst in evoked, epochs:
        analytic = inst.copy().apply_hilbert(n_fft=None)
        stc = ml.apply_inverse(analytic, operator, pick_ori=pick_ori)
        assert error((stc[0] if inst is epochs else stc).data, expected) < 1e-6
