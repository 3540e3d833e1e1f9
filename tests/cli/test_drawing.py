"""Figures and tables are the same, however quickly they are made."""

import io
import os
import warnings
from functools import partial
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pandas
import pytest
from hypothesis import given, strategies
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from mne_laplace._core import as_cell, later, second_process, write_blocks
from mne_laplace._core._second_process import _SUBMIT
from mne_laplace.viz._pictures import take_picture


def plot():
    figure, axes = plt.subplots(figsize=(2.5, 1.5), layout="constrained")
    figure.colorbar(axes.imshow(np.eye(3)), label="CSD")
    return figure


def test_a_picture_is_what_matplotlib_saves():
    files = take_picture(plot, for_print=True).files
    saved = io.BytesIO()
    plot().savefig(saved, dpi=300)
    ours = Image.open(io.BytesIO(files["png"]))
    assert_array_equal(ours, Image.open(saved).convert("RGB"))
    assert_allclose(ours.info["dpi"], 300, atol=0.1)
    svg = ElementTree.fromstring(files["svg"])
    assert svg.get("width") == "180pt" and "CSD" in "".join(svg.itertext())


def test_the_second_process_only_saves_time(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)

    def after_the_other(job):
        result = later(job)
        _SUBMIT.get()(int).exception()  # It takes the jobs in their order.
        return result()

    with second_process("json"):
        other = after_the_other(os.getpid)
        assert other != os.getpid()
        assert after_the_other(partial(print, "no answer")) is None
        assert after_the_other(lambda: "not to be pickled") == "not to be pickled"
        with pytest.raises(ValueError, match="invalid literal"):
            after_the_other(partial(int, "x"))
        with pytest.warns(UserWarning):
            after_the_other(partial(warnings.warn, "told here"))
        assert after_the_other(os.getpid) == other
        os.kill(other, 9)
        assert after_the_other(os.getpid) == os.getpid()


@given(
    strategies.text('a ,"=é\n', min_size=1).filter(str.strip),
    strategies.lists(
        strategies.floats(-1e30, 1e30) | strategies.just(np.nan), min_size=1
    ),
)
def test_a_long_table_keeps_texts_and_seven_digits(tmp_path_factory, text, numbers):
    path = tmp_path_factory.getbasetemp() / "long.csv"
    values = np.array(numbers)
    names = np.full(len(values), text, object)
    block = {"name": names, "label": text, "age": 1 / 3, "value": values}
    write_blocks([block, block | {"value": -values}], path)
    table = pandas.read_csv(path)
    assert {*table.name, *table.label} == {as_cell(text)} and abs(
        table.age[0] - 1 / 3
    ) < 1e-15
    assert_allclose(table.value, np.r_[values, -values], 5.1e-7, 1e-300)
