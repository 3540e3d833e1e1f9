"""A group study through the command."""

import html
import re
import shutil
from pathlib import Path

import mne
import mne_bids
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mne_laplace.cli import main
from mne_laplace.recordings import for_fif
from mne_laplace.studies import _jobs
from mne_laplace.viz._pictures import Picture
from testbed import rhythm_recording

POWER = [
    "--events",
    "rest",
    "move",
    "--band",
    "8",
    "13",
    "--window",
    "0.25",
    "1.75",
    "--df",
    "20",
]
NAMES = ["01", "02", "=1+2", "<b>", "Zoë", "a/b"]


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recordings")
    for seed in range(7):
        rhythm_recording(seed, n_trials=8).save(
            folder / f"{seed}_raw.fif", verbose="error"
        )
    return folder


@pytest.fixture
def compare(recordings, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(recordings, "study")
    rows = [f"{number}_raw.fif,{name}" for number, name in enumerate([*NAMES, "01"])]
    Path("study/design.csv").write_text("\n".join(["file,subject", *rows]), "utf-8")

    def call(*options, source=("--design", "study/design.csv"), report=False):
        capsys.readouterr()
        arguments = ["compare", *source, *options, "--out", "out"]
        return main(
            arguments if report else [*arguments, "--no-report"]
        ), *capsys.readouterr()

    return call


def read(name):
    return pd.read_csv(f"out/{name}.csv", dtype={"subject": str})


def test_the_page_the_table_and_the_script_agree(compare):
    assert (
        compare(
            *POWER, "--find-bad", "--sources", "--filter", "1", "none", report=True
        )[0]
        == 0
    )
    effects = read("effects")
    scalp, brain = (effects[effects.space == space] for space in ("scalp", "brain"))
    assert scalp.place[scalp.estimate.idxmax()] == "C3" and set(effects.format) == {1}
    assert (
        scalp.p_corrected.min() == 2 / 64
        and brain.mni152_x[brain.estimate.idxmax()] < -25
    )
    subjects = read("subjects").set_index("subject")
    assert subjects.trials["'01"] == "rest: 8; move: 8" and "'=1+2" in subjects.index
    page = Path("out/index.html").read_text("utf-8")
    order = [
        page.index(one)
        for one in ("a factor within", "Nobody was", "&lt;b&gt;", "Welch")
    ]
    assert order == sorted(order)
    found = {}
    exec(
        html.unescape(
            re.search("<pre>(import mne_laplace.*?)</pre>", page, re.DOTALL)[1]
        ),
        found,
    )
    assert not found.keys() & {"planned", "latencies", "energy"}
    for rows, results in ((scalp, found["maps"]), (brain, found["sources"])):
        assert_allclose(rows.estimate, results["condition"].estimate.ravel(), 1e-6)
        assert_allclose(
            rows.p_corrected, results["condition"].p_corrected.ravel(), 1e-6
        )
    assert_allclose(
        read("whole_maps").f_value, found["tests"]["condition"].f_values, 1e-6
    )


def test_a_rerun_reuses_and_a_failure_is_listed(compare):
    assert compare(*POWER)[0] == 0
    first = read("effects")
    code, said, _ = compare(*POWER)
    assert code == 0 and "Already done: 6" in said and "Reduced" not in said
    assert read("effects").equals(first)
    whole = Path("study/1_raw.fif").read_bytes()
    Path("study/1_raw.fif").write_bytes(whole[:100])
    next(Path("out/subjects").glob("Zo*")).write_bytes(b"cut short by a full disk")
    code, said, errors = compare(*POWER)
    assert (
        code == 1
        and said.count("Reduced") == 1
        and re.search(r"error: .*02.*1_raw.fif.*subject-failed", errors)
    )
    assert read("subjects").set_index("subject").status["'02"] == "left out"
    Path("study/1_raw.fif").write_bytes(whole)
    assert compare(*POWER, "--n-jobs", "2")[0] == 0
    assert_allclose(read("effects").estimate, first.estimate)
    code, _, errors = compare(*POWER, "--correction", "tfce")
    assert (
        code == 1
        and "--correction" in errors
        and set(read("effects").correction) == {"max"}
    )
    assert compare(*POWER, "--correction", "tfce", "--overwrite")[0] == 0
    assert set(read("effects").correction) == {"tfce"}


def test_an_interruption_loses_no_finished_subject(compare, monkeypatch):
    summarize = _jobs.reduce_subject
    calls = []

    def interrupt(*args, **options):
        if len(calls) == 3:
            raise KeyboardInterrupt
        calls.append(1)
        return summarize(*args, **options)

    with monkeypatch.context() as patch:
        patch.setattr(_jobs, "reduce_subject", interrupt)
        assert compare(*POWER)[0] == 130
    assert "Already done: 3" in compare(*POWER)[1]


@pytest.mark.parametrize(
    ("separator", "encoding"), [(";", "utf-8-sig"), ("\t", "utf-16")]
)
def test_a_table_as_people_save_it_and_resting_recordings(compare, separator, encoding):
    rows = [["Our study, 2026"], [], [" Subject", "FILE ", "Group", "Age", ""]]
    for number in range(7):
        path = (
            Path(f"study/{number}_raw.fif").absolute()
            if number % 2
            else f"{number}_raw.fif"
        )
        rows += [
            [
                f"s{number}",
                f" {path}",
                ["ctl ", "pat"][number > 2],
                f"{20 + number**2 % 5},5",
                "",
            ],
            [""] * 5,
        ]
    Path("study/design.csv").write_text(
        "\r\n".join(map(separator.join, rows)), encoding
    )
    code, said, _ = compare("--band", "8", "13", "--df", "20")
    assert (
        code == 0
        and "(ctl: 3, pat: 4)" in said
        and "Age: a covariate from 20.5" in said
    )
    assert set(read("effects").effect) == {"Group", "Age"}


def test_averages_over_time(compare):
    assert (
        compare("--events", "move", "rest", "--window", "0", "0.4", "--df", "20")[0]
        == 0
    )
    effects = read("effects")
    best = effects.loc[effects.estimate.idxmax()]
    assert (
        best.place == "C4"
        and abs(best.time - 0.2) < 0.04
        and best.contrast == "move - rest"
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            ["0_raw.fif,a,x", "9_raw.fif,a,y", "1_raw.fif,,x"],
            "line 3 names .*9_raw.fif.*line 4 has no subject",
        ),
        (
            ["0_raw.fif,a,x", "1_raw.fif,a,y", "2_raw.fif,b,x"],
            "'b' is missing the cell drug='y'",
        ),
        (["0_raw.fif,a,x", "0_raw.fif,b,y"], "line 3 names the file of line 2 again"),
        (["0_raw.fif,a,x,z"], "'z' is in a column without a title"),
    ],
)
def test_what_is_missing_is_named_before_any_work(compare, rows, message):
    Path("study/design.csv").write_text("\n".join(["file,subject,drug", *rows]))
    code, said, errors = compare(*POWER)
    assert (
        code == 1
        and re.search(message, errors)
        and not said
        and not Path("out").exists()
    )


def write_bids(number):
    raw = mne.io.read_raw(f"study/{number}_raw.fif", preload=True)
    path = mne_bids.BIDSPath(f"0{number}", task="go", datatype="eeg", root="bids")
    mne_bids.write_raw_bids(
        raw, path, format="BrainVision", allow_preload=True, verbose="error"
    )
    return path


def test_bids(compare):
    for number in range(5):
        write_bids(number)
    people = [
        f"sub-0{n}\t{group}\tF"
        for n, group in enumerate(["a", "a", "b", "b", "n/a", "b"])
    ]
    Path("bids/participants.tsv").write_text(
        "\n".join(["participant_id\tgroup\tsex", *people])
    )
    code, said, errors = compare(*POWER, source=["bids"])
    assert code == 0 and "Not used: sex" in said
    assert (
        "04 is left out. It has no value for 'group'" in errors
        and "05 is left out. It has no EEG" in errors
    )
    assert set(read("effects").effect) == {"group", "condition", "group:condition"}


@pytest.mark.parametrize(
    ("odd", "message"), [("1,000", "thousands"), ("about 9", "has 'about 9'")]
)
def test_a_number_that_is_unclear_is_not_guessed(compare, odd, message):
    rows = [f"{n}_raw.fif;s{n};{score}" for n, score in enumerate([odd, 700, 850, 920])]
    Path("study/design.csv").write_text("\n".join(["file;subject;score", *rows]))
    assert message in compare(*POWER)[2]


def test_conditions_from_a_column_of_events_tsv(compare):
    for number in range(6):
        path = write_bids(number)
        events = next(path.directory.glob("*_events.tsv"))
        table = pd.read_csv(events, sep="\t")
        table["hand"] = table.trial_type.map({"rest": "still", "move": "left"})
        table.to_csv(events, sep="\t", index=False)
    assert compare(*POWER, source=["bids"])[0] == 0
    expected = read("effects").estimate
    by_column = ["--events", "still", "left", "--event-column", "hand", "--overwrite"]
    code, _, errors = compare(*POWER, *by_column, source=["bids"])
    assert code == 0 and not errors
    assert_allclose(read("effects").estimate, expected)


def test_a_page_opens_with_the_planned_test_and_folds_the_rest(compare, monkeypatch):
    monkeypatch.setattr(  # Every figure is made, but none is turned into pixels.
        "mne_laplace.viz._pages.take_picture",
        lambda plot, _: Picture(b"", len(plot().axes), {}),
    )
    rows = [f"{n}_raw.fif,s{n},{'ab'[n % 2]}" for n in range(7)]
    Path("study/design.csv").write_text("\n".join(["file,subject,group", *rows]))
    flags = (
        "--events move rest --window -0.1 0.4 --df 20 --picks C4-C3 --mean-window 0.1 0.3 "
        "--latency onset --fraction 0.4 --region right"
    )
    code, said, _ = compare(*flags.split(), report=True)
    assert code == 0
    page = html.unescape(Path("out/index.html").read_text("utf-8"))
    shown = re.sub("<details>.*?</details>", "", page, flags=re.DOTALL)
    planned = re.findall("Planned: (.*)", said)
    places = [shown.index(sentence) for sentence in planned]
    assert len(places) == 3 and places == sorted(places) and "move" in planned[0]
    assert (
        max(places) < shown.index("<figure><img") and shown.count("<figure><img") == 4
    )
    for sentence in re.findall("(?:Follow-up: )(.*)|(.*latency.*)", said):
        assert "".join(sentence) in page and "".join(sentence) not in shown

    for values, effects in (
        ("planned_values", "planned_effects"),
        ("latency_values", "latency_effects"),
    ):
        wide = read(values).pivot(
            index=["group", "subject"], columns="condition", values="value"
        )
        change = wide.move - wide.rest
        truth = stats.ttest_ind(change["a"], change["b"], equal_var=False)
        found = read(effects).query("space == 'scalp' and effect == 'group:condition'")
        assert_allclose(found.statistic, truth.statistic, 1e-3)
        assert list(found.place) == ["C4-C3"]
    own = read("planned_values").query("group == 'a'").set_index("condition").value
    truth = stats.ttest_rel(own["move"], own["rest"])
    assert_allclose(read("follow_ups").statistic[0], truth.statistic, 1e-4)
    waves = read("energy").pivot(index="time", columns="cell", values="se")
    assert abs(waves["b, move"].idxmax() - 0.2) < 0.04
    effect = waves.filter(like="move").mean(axis=1) - waves.filter(like="rest").mean(
        axis=1
    )
    found = read("energy_effects").query("effect == 'condition'").estimate
    assert_allclose(found, effect, atol=1e-5 * effect.max())
    densest = read("energy_density").query("cell == 'b, move'").nlargest(1, "sed")
    assert list(densest.place) == ["C4"]
    assert all(set(read(path.stem).format) == {1} for path in Path("out").glob("*.csv"))


def test_one_condition_is_tested_against_zero(compare):
    assert (
        compare("--events", "move", "--picks", "C4", "--mean-window", "0.1", "0.3")[0]
        == 0
    )
    truth = stats.ttest_1samp(read("planned_values").value, 0)
    found = read("planned_effects").iloc[0]
    assert found.effect == "mean" and found.statistic == pytest.approx(
        truth.statistic, 1e-5
    )
    assert read("subjects").df.nunique() == 1
    assert compare("--events", "move", "--no-pooled", "--overwrite")[0] == 0
    assert read("subjects").df.nunique() > 1


def test_factors_from_the_tags_of_events(compare):
    for path in Path("study").glob("*.fif"):
        raw = mne.io.read_raw(path, preload=True)
        tags = ["rest/early", "move/early"] * 2 + ["rest/поздно", "move/поздно"] * 2
        raw.set_annotations(mne.Annotations(raw.annotations.onset, 0, tags))
        for_fif(raw).save(path, overwrite=True)
    events = sorted(set(tags))
    assert compare("--events", *events, "--event-factors", "task", "half")[0] == 0
    assert set(read("effects").effect) == {"task", "half", "task:half"}
    assert mne.read_evokeds("out/means-ave.fif")[1].comment == "move, поздно"
