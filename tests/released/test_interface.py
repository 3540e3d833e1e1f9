"""What a release made public stays where it was. ``interface.json`` is the record."""

import json
from pathlib import Path

import pytest

from tests.released.interface import describe_flags, describe_names

RELEASED = json.loads(Path(__file__).with_name("interface.json").read_text("utf-8"))
# A default may change only to correct a wrong result. Each such change is listed here.
CORRECTED = {
    ("make_epifocus_operator", "projector keyword_only 'columns'"): "'auto'",
    ("apply_inverse", "lambda2 positional_or_keyword 'gcv'"): "'auto'",
    **{
        (f"make_{name}_operator", "depth_limit keyword_only None"): "'auto'"
        for name in ("laura", "loreta", "minimum_norm")
    },
}


def broken_calls(old, new):
    """Return the arguments that a call written for ``old`` would trip over."""
    gone = [one for one in old if one not in new]
    moved = [
        one
        for place, one in enumerate(old)
        if "positional" in one and new[place : place + 1] != [one]
    ]
    required = [
        one
        for one in new
        if one not in old and len(one.split()) < 3 and "var_" not in one
    ]
    return gone + moved + required


@pytest.mark.parametrize(
    ("new", "breaks"),
    [
        (["a positional", "b positional 1", "c keyword_only 2"], False),
        (["a positional"], True),
        (["a positional", "b positional 2"], True),
        (["a positional", "b keyword_only 1"], True),
        (["a positional", "c positional 2", "b positional 1"], True),
        (["a positional", "b positional 1", "c keyword_only"], True),
    ],
)
def test_a_break_is_noticed(new, breaks):
    assert bool(broken_calls(["a positional", "b positional 1"], new)) == breaks


def test_names_and_arguments():
    names = describe_names()
    assert not set(RELEASED["names"]) - set(names)
    for name, old in RELEASED["names"].items():
        if old is not None:
            old = [
                f"{one.rpartition(' ')[0]} {CORRECTED[name, one]}"
                if (name, one) in CORRECTED
                else one
                for one in old
            ]
            assert not broken_calls(old, names[name]), name


def test_flags():
    flags = describe_flags()
    for flag, old in RELEASED["flags"].items():
        assert flags[flag] | {"choices": old["choices"]} == old, flag
        assert set(old["choices"]) <= set(flags[flag]["choices"]), flag
    for flag in set(flags) - set(RELEASED["flags"]):
        if f"{flag.split()[0]} --help" in RELEASED["flags"]:
            assert not flags[flag]["required"], flag
