"""Warnings and errors as data."""

import json
import pickle
import warnings
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import pytest
from hypothesis import given, strategies

import mne_laplace as ml
from mne_laplace._core import (
    Cause,
    Refusal,
    as_finding,
    collect_findings,
    joined,
    phrase,
    tell_once,
    warn,
)
from testbed import all_causes, codes_page

FEW = Cause("few", "Only {kept} trials of {names} are left.", "Raise `reject`.")
ABSENT = Refusal("absent", "`noise_cov`: there is no {path}.", kind=FileNotFoundError)


def as_flag(option):
    return "--" + option.replace("_", "-")


@given(strategies.text("noise_cov{}`.", max_size=12))
def test_only_placeholders_are_replaced(path):
    error = ABSENT(path=path)
    assert isinstance(error, FileNotFoundError) and error.code == "absent"
    assert str(error) == f"noise_cov: there is no {path}."
    outer = as_finding(error).within("{file}: {finding}", file=path)
    assert outer.render(as_flag) == f"{path}: --noise-cov: there is no {path}."


def test_a_finding_survives_processes_and_files():
    finding = joined(
        [FEW(kept=1, names=["a"], severity=3), phrase("Or `df={n}`.", n=2)]
    )
    error = pickle.loads(pickle.dumps(ABSENT(path="x")))
    assert as_finding(error).render(as_flag) == "--noise-cov: there is no x."
    stored = json.loads(json.dumps(finding.to_json()))
    for again in as_finding(stored), pickle.loads(pickle.dumps(finding)):
        assert again.render(as_flag).endswith(
            "'a' are left. Raise --reject. Or --df=2."
        )


def test_a_warning_has_a_code_and_points_at_the_caller():
    with pytest.warns(ml.LaplaceWarning) as caught:
        warn(FEW(kept=1, names=["a"]))
    assert issubclass(ml.LaplaceWarning, RuntimeWarning)
    assert (caught[0].message.code, caught[0].filename) == ("few", __file__)
    assert str(caught[0].message) == "Only 1 trials of 'a' are left. Raise reject."


def test_the_worst_case_is_told():
    heard = {
        "s0": [FEW(kept=9, names=["a"], severity=-9)],
        "s1": [FEW(kept=k, names=["b"], severity=-k) for k in (8, 1)],
    }
    assert tell_once(heard, "subject") == [
        "Subject s1: Only 1 trials of 'b' are left. Raise reject. "
        "The same cause concerns s0, with 'a'."
    ]


def test_threads_keep_their_own_findings():
    together = Barrier(4)

    def work(kept):
        with collect_findings() as heard:
            together.wait()
            warn(FEW(kept=kept, names=["a"]))
            together.wait()
        return [one.values["kept"] for one in heard]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(4))) == [[0], [1], [2], [3]]


@pytest.mark.parametrize("kind", [RuntimeWarning, DeprecationWarning, FutureWarning])
def test_other_warnings_pass_through(kind):
    with pytest.warns(kind), collect_findings() as heard:
        warnings.warn("of another library", kind, stacklevel=1)
    assert not heard


def test_no_two_causes_have_one_code():
    codes = Counter(one.code for one in all_causes())
    assert [code for code, count in codes.items() if count > 1] == []


def test_the_manual_lists_every_code():
    page = (Path(__file__).parents[1] / "docs" / "codes.md").read_text("utf-8")
    assert page == codes_page(page), "Run: python -m docs.codes"
