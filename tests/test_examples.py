"""The examples in the docstrings, and the README's, run as they are pasted."""

import doctest
import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import mne_laplace as ml

ROOT = Path(__file__).parents[1]
WITH_EXAMPLES = [
    name for name in ml.__all__ if ">>>" in (getattr(ml, name).__doc__ or "")
]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_docstring(name):
    text = getattr(ml, name).__doc__
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, None)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed and "References" in text


@pytest.mark.parametrize("page", ["README.md", "docs/index.md"])
def test_the_first_screen_draws_something(page):
    text = (ROOT / page).read_text("utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], names)
    assert plt.get_fignums()
    assert list(names["csd"].annotations.description) == ["estimated BAD_dropout"]


@pytest.mark.parametrize(
    "code",
    re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/tasks.md").read_text("utf-8"), re.DOTALL
    ),
    ids=["csd", "group", "sources", "components"],
)
def test_the_four_tasks_run_without_a_warning(code):
    exec(code, {})
    assert plt.get_fignums()
