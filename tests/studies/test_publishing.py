"""What a comparison writes for a paper, and what it warns of."""

import json
import re
import shutil
import subprocess

import mne
import nibabel
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from PIL import Image
from scipy import stats

import mne_laplace as ml
from mne_laplace.cli import main

POWER = {"events": ["move", "rest"], "band": (8, 13), "window": (0.25, 1.75), "df": 15}
PROBE = """<script>
const errors = [];
addEventListener("error", event => errors.push(event.message), true);
addEventListener("load", () => document.title = JSON.stringify({
  errors,
  requests: performance.getEntriesByType("resource").map(one => one.name),
  below: document.querySelector(".answers img").getBoundingClientRect().bottom -
  innerHeight, beside: document.documentElement.scrollWidth - innerWidth,
}));
</script>"""


@pytest.fixture
def study(subjects, design):
    return lambda: ml.read_study(
        design([{"file": raw, "subject": f"s{n}"} for n, raw in enumerate(subjects)])
    )


@pytest.fixture(scope="module")
def folder(_subjects, tmp_path_factory):
    """The results of the command, with sources, an atlas and a planned test."""
    root = tmp_path_factory.mktemp("published")
    for number, raw in enumerate(_subjects):
        raw.save(root / f"{number}_raw.fif")
    rows = [f"{number}_raw.fif,s{number}" for number in range(len(_subjects))]
    (root / "design.csv").write_text("\n".join(["file,subject", *rows]))
    sides = np.ones((50, 60, 50), np.int16)
    sides[25:] = 2
    affine = nibabel.affines.from_matvec(4 * np.eye(3), [-98, -130, -90])
    nibabel.Nifti1Image(sides, affine).to_filename(root / "atlas.nii")
    (root / "out/figures").mkdir(parents=True)
    (root / "out/figures/mine.txt").write_text("kept")
    command = (
        f"compare --design {root}/design.csv --events move rest --band 8 13 --window 0.25 "
        f"1.75 --picks C3 --sources --atlas {root}/atlas.nii --out {root}/out"
    )
    assert main(command.split()) == 0
    return root / "out"


@pytest.mark.parametrize(
    ("values", "column", "effects", "space"),
    [
        ("values", "value", "effects", "scalp"),
        ("values", "potential", "potential_effects", "potential"),
        ("planned_values", "value", "planned_effects", "scalp"),
    ],
)
def test_the_values_give_the_effects(folder, values, column, effects, space):
    table = pd.read_csv(folder / f"{values}.csv")
    wide = table.pivot(index="subject", columns=["condition", "place"], values=column)
    found = pd.read_csv(folder / f"{effects}.csv").query("space == @space")
    expected = stats.ttest_rel(wide["move"][found.place], wide["rest"][found.place])
    assert_allclose(found.statistic, expected.statistic, atol=1e-3)  # of seven digits
    assert_allclose(
        found[["ci_low", "ci_high"]].T, expected.confidence_interval(), atol=1e-4
    )
    assert_allclose(
        found.effect_size, expected.statistic / np.sqrt(found.df + 1), atol=1e-3
    )


def test_the_means_and_the_images_hold_the_tables_numbers(folder):
    effects = pd.read_csv(folder / "effects.csv")
    move, rest = mne.read_evokeds(folder / "means_by_hertz-ave.fif")
    assert (move.comment, move.times[0]) == ("move", 1)
    change = 10 * np.log10(move.get_data("C3", tmin=10) / rest.get_data("C3", tmin=10))
    assert change[0, 0] == pytest.approx(20 * np.log10(0.4), abs=0.5)
    brain = effects.query("space == 'brain'")
    peak = brain.loc[brain.estimate.idxmin()]
    image = nibabel.load(folder / "sources_1-condition_estimate.nii.gz")
    volume = image.get_fdata()[..., 0]
    place = image.affine @ [*np.unravel_index(volume.argmin(), volume.shape), 1]
    assert volume.min() == pytest.approx(peak.estimate)
    assert_allclose(place[:3], list(peak[["mni152_x", "mni152_y", "mni152_z"]]), atol=1)
    assert peak.region == "'1" and image.header["sform_code"] == 4


def test_every_figure_is_a_file(folder):
    page = (folder / "index.html").read_text("utf-8")
    pictures = sorted(folder.glob("figures/*.png"))
    assert len(pictures) == page.count("<figure><img") > 5
    for path in pictures:
        with Image.open(path) as picture:
            assert_allclose(picture.info["dpi"], 300, atol=0.1)
        assert "Power (dB)</text>" in path.with_suffix(".svg").read_text("utf-8")
    assert (folder / "figures/mine.txt").read_text() == "kept"


@pytest.mark.parametrize("screen", ["1366,768", "500,900"])
def test_the_page_in_a_browser(folder, screen, tmp_path):
    names = "chromium", "chromium-browser", "google-chrome"
    browser = next(filter(None, map(shutil.which, names)), None)
    if browser is None:
        pytest.skip("no Chromium or Chrome")
    page = (
        (folder / "index.html")
        .read_text("utf-8")
        .replace("<head>", f"<head>{PROBE}", 1)
    )
    (tmp_path / "page.html").write_text(page, "utf-8")
    # Its sandbox does not start in a container, and the page is our own.
    options = f"--headless --no-sandbox --dump-dom --window-size={screen}".split()
    options += [
        f"--user-data-dir={tmp_path}/profile",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]
    command = [browser, *options, (tmp_path / "page.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, timeout=120, check=True).stdout
    seen = json.loads(re.search(rb"<title>(.*?)</title>", shown)[1])
    assert seen["errors"] == seen["requests"] == []
    assert seen["below"] < 0 and seen["beside"] <= 0


def test_averages_and_their_potentials_equal_mnes(subjects, study, tmp_path):
    subjects[0].info["bads"] = ["Cz"]
    result = ml.compare_study(
        study(),
        ["move", "rest"],
        picks="C4",
        mean_window=(0.125, 0.25),
        verbose="error",
    )
    own = []
    for raw in subjects:
        center = ml.SphereModel.from_electrodes(raw.info).center
        raw.interpolate_bads(origin=center, verbose="error")
        epochs = mne.Epochs(raw.set_eeg_reference(), picks="C4", tmax=0.8)
        own.append(
            [
                epochs[name].average().crop(0.125, 0.25).data.mean()
                for name in ("move", "rest")
            ]
        )
    expected = stats.ttest_rel(*np.transpose(own))
    found = result.planned_potentials["condition"]
    assert_allclose(found.ci.ravel(), expected.confidence_interval(), rtol=1e-3)
    assert "at 0.125 to 0.25 s was more positive in move" in found.describe()
    result.save(tmp_path / "out", report=False)
    move, rest = mne.read_evokeds(tmp_path / "out/means-ave.fif")
    assert_allclose(move.data - rest.data, result["condition"].estimate, atol=1e-7)
    curve = result["condition"].plot_curves(["C4"]).axes[0].lines[0].get_ydata()
    assert_allclose(curve, 1e3 * move.get_data("C4")[0], atol=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"picks": "Iz"}, "no electrode 'Iz'"),
        ({"mean_window": (0.5, 2)}, "within the window"),
        ({"mean_window": (0, 1), "band": (8, 13)}, "is for averages"),
        ({"atlas": "a.nii"}, "sources=True"),
    ],
)
def test_a_wrong_plan_is_refused_before_the_work(study, options, message):
    with pytest.raises(ValueError, match=message):
        ml.compare_study(study(), ["move", "rest"], progress=pytest.fail, **options)


def test_a_fault_that_changes_the_result_is_told_once(subjects, study):
    rng = np.random.default_rng(0)
    for raw in subjects[:3]:
        raw["C3"] = rng.normal(0, 20 * raw.get_data().std(), raw.n_times)
    with pytest.warns(RuntimeWarning, match="look bad"):
        result = ml.compare_study(study(), **POWER)
    (text,) = result.warnings
    assert all(f"subject s{n} by" in text for n in range(3)) and "'C3'" in text
    repaired = ml.compare_study(study(), faults="find", **POWER)
    shift = np.abs(result["condition"].estimate - repaired["condition"].estimate).max()
    assert float(re.search(r"up to (\S+) dB", text)[1]) == pytest.approx(shift, rel=0.1)


def test_a_fault_outside_all_trials_is_only_listed(subjects, study):
    subjects[0]["P3", -60:] = 0
    result = ml.compare_study(study(), **POWER)
    assert not result.warnings and "P3" in result.subjects[0]["suspects"]


def test_one_cause_is_told_once_with_its_subjects(subjects, study):
    for raw in subjects[:4]:
        raw.apply_function(lambda data: 1e6 * data)
    result = ml.compare_study(study(), **POWER, verbose="error")
    (text,) = [one for one in result.warnings if one.startswith("Subject")]
    assert text.startswith("Subject s0") and "s1; s2; s3" in text
