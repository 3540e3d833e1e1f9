"""A table is read alike by `read_study` and by the tests."""

import pytest

import mne_laplace as ml
from mne_laplace.stats import read_design


@pytest.mark.parametrize(
    ("values", "is_covariate", "is_doubted"),
    [
        (list(range(1, 9)) * 3, True, True),
        ([-1, 0, 1] * 8, True, True),
        ([10.0, 20.0, 30.0] * 8, True, True),
        ([0.5, 1.5, 2.5] * 8, True, False),
        (list(range(20, 44)), True, False),
        ([1, 2] * 12, False, False),
        (["x", "y", "z"] * 8, False, False),
    ],
)
def test_one_rule_tells_covariates(tmp_path, values, is_covariate, is_doubted):
    lines = ["file,subject,site"]
    for subject, value in enumerate(values):
        (tmp_path / f"{subject}.edf").touch()
        lines.append(f"{subject}.edf,{subject},{value}")
    (tmp_path / "design.csv").write_text("\n".join(lines))
    study = ml.read_study(tmp_path / "design.csv")
    design = read_design({"subject": range(24), "site": values}, 24)
    assert bool(study.covariates) == design.factors[0].linear == is_covariate
    for findings in study.problems, design.findings:
        assert [one.code for one in findings] == ["covariate-looks-coded"] * is_doubted
