"""How often a comparison finds an effect between groups that differ only in a nuisance."""

import tempfile
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np

import mne_laplace as ml
from mne_laplace._core import collect_findings
from mne_laplace.preparation import TrialOptions
from mne_laplace.studies import Reading, _group, _imaging
from mne_laplace.studies._cohort import Cohort
from mne_laplace.studies._jobs import Runner
from mne_laplace.studies._plan import Plan
from mne_laplace.studies._recipe import Recipe
from testbed import NUISANCES, NullSubjects

from .measure import table, verdict

NEEDS_DATA = True
POOL = 100  # subjects, each of whom is stored with every nuisance and without
GROUP = 12
STUDIES = 1000
FEWER = 200  # studies, for the sources and for each subject's own smoothing
PERMUTATIONS = 99  # which give a level of exactly 5 %
SOURCE_STEP = 0.1  # s, since the usual 20 ms would take five times as long
BAND = (8, 12)


class Remembering:
    """Workers that reduce a file once for each recipe, however many studies draw it."""

    def __init__(self):
        self._done = {}

    def __call__(self, function, jobs):
        """Yield the outcomes, as ``map`` would."""
        for job in jobs:
            key = type(job), job.entries[0].file, repr(job.recipe)
            if key not in self._done:
                self._done[key] = function(job)
            yield self._done[key]


def _remembering(name):
    """Patch a function of the imaging that depends only on the electrodes."""
    function = getattr(_imaging, name)
    done = {}

    def remembered(info, *args, **options):
        key = tuple(info["ch_names"])
        if key not in done:
            done[key] = function(info, *args, **options)
        return done[key]

    return mock.patch.object(_imaging, name, remembered)


def draw_study(folder, ending, nuisance, rng):
    drawn = rng.choice(POOL, 2 * GROUP, replace=False)
    groups = np.repeat(["plain", nuisance], GROUP)
    rows = [f"{group}{n}{ending},s{n},{group}" for n, group in zip(drawn, groups)]
    (folder / "design.csv").write_text("\n".join(["file,subject,group", *rows]))
    return ml.read_study(folder / "design.csv")


def rejects(results):
    return results["group"].p_corrected.min() <= 0.05


def analyse(study, band, workers, in_full, rng):
    """Do the steps of compare_study that lead to these tests, and say which reject."""
    recipe = Recipe(Reading(), None, TrialOptions(), band, "spherical")
    window = None if band else (0.15, 0.25)
    plan = Plan("max", PERMUTATIONS, rng, ["C3"], window)
    with tempfile.TemporaryFile() as spool, collect_findings():
        cohort = Cohort(study, recipe, [], Runner(workers, lambda line: None, spool))
        cohort.survey(None, None)
        cohort.reduce()

        def tests_with(pooled):
            cohort.apply_operators(pooled)
            subjects = list(cohort.subjects.values())
            tests = _group.GroupTests(subjects, cohort.table(), [], recipe, plan)
            return tests, tests.items("csd")

        tests, data = tests_with(True)
        scalp = tests.at_every_point(data)
        found = [rejects(scalp), rejects(tests.planned(data)), np.nan, np.nan]
        if in_full:
            found[2] = rejects(tests.on_brain(scalp))
            tests, data = tests_with(False)
            found[3] = rejects(tests.at_every_point(data))
    return found


def rates(subjects, band):
    """Yield the percentage of studies that each test rejects, for each nuisance."""
    make, ending = (
        (subjects.resting, "_raw.fif") if band else (subjects.average, "-ave.fif")
    )
    nuisances = [one for one in NUISANCES if not band or one != "baseline"]
    workers = Remembering()
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for nuisance in ["plain", *nuisances]:
            for number in range(POOL):
                make(number, nuisance).save(folder / f"{nuisance}{number}{ending}")
        for nuisance in nuisances:
            draw = partial(draw_study, folder, ending, nuisance, rng)
            found = [
                analyse(draw(), band, workers, n < FEWER, rng) for n in range(STUDIES)
            ]
            percent = (100 * np.nanmean(found, axis=0)).round(1)
            yield NUISANCES[nuisance][bool(band)], percent


def run():
    subjects = NullSubjects()
    header = ["The second group has", "Electrodes", "Target", "Planned", "Target"]
    header += ["Sources", "Target", "Electrodes, `pooled=False`"]
    with (
        _remembering("make_template_forward"),
        _remembering("current_kernel"),
        mock.patch.object(_imaging.Group, "SOURCE_STEP", SOURCE_STEP),
    ):
        for title, band in ("Averages", None), ("Power from 8 to 12 Hz", BAND):
            rows = [
                [name, *verdict(scalp, most=7), *verdict(planned, most=7)]
                + [*verdict(sources, most=9), f"{own:.3g}"]
                for name, (scalp, planned, sources, own) in rates(subjects, band)
            ]
            yield f"{title}: the percentage of studies with an effect of the group."
            yield table(header, rows)
