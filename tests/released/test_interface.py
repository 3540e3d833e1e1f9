"""What a release made public stays where it was. Each has an ``interface.json``."""

import json
from pathlib import Path

import pytest

from tests.released.interface import describe_flags, describe_names

RELEASES = {
    path.parent.name: json.loads(path.read_text("utf-8"))
    for path in sorted(Path(__file__).parent.glob("*/interface.json"))
}
# A default may change only to correct a wrong result. Each such change is listed here.
CORRECTED = {
    ("make_epifocus_operator", "projector keyword_only 'columns'"): "'auto'",
    ("viz.plot_on_brain", "threshold keyword_only 0.6"): "None",
    ("apply_inverse", "lambda2 positional_or_keyword 'gcv'"): "'auto'",
    **{
        (name, "lambda2 keyword_only 'gcv'"): "'auto'"
        for name in (
            "make_spline_laplacian",
            "compute_spline_laplacian",
            "decoding.SurfaceLaplacian",
        )
    },
    **{
        (f"make_{name}_operator", "depth_limit keyword_only None"): "'auto'"
        for name in ("laura", "loreta", "minimum_norm")
    },
}


def broken_calls(old, new):
    """Return the arguments that a call written for ``old`` would trip over."""
    # An argument that was required may have got a default.
    kinds = [" ".join(one.split()[:2]) for one in new]
    new = [kind if kind in old else one for one, kind in zip(new, kinds)]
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
        (["a positional None", "b positional 1"], False),
        (["a positional"], True),
        (["a positional", "b positional 2"], True),
        (["a positional", "b keyword_only 1"], True),
        (["a positional", "c positional 2", "b positional 1"], True),
        (["a positional", "b positional 1", "c keyword_only"], True),
    ],
)
def test_a_break_is_noticed(new, breaks):
    assert bool(broken_calls(["a positional", "b positional 1"], new)) == breaks


@pytest.mark.parametrize("release", RELEASES)
def test_names_and_arguments(release):
    names = describe_names()
    assert not set(RELEASES[release]["names"]) - set(names)
    for name, old in RELEASES[release]["names"].items():
        if old is None:
            continue
        if "options var_keyword" in old:
            # These went on to the builder, and are now spelt out.
            builder = RELEASES[release]["names"][name.replace("compute_", "make_")]
            old = [one for one in old if one != "options var_keyword"]
            old += [one for one in builder if "keyword_only" in one]
        old = [
            f"{one.rpartition(' ')[0]} {CORRECTED[name, one]}"
            if (name, one) in CORRECTED
            else one
            for one in old
        ]
        assert not broken_calls(old, names[name]), name


@pytest.mark.parametrize("release", RELEASES)
def test_flags(release):
    flags = describe_flags()
    released = RELEASES[release]["flags"]
    for flag, old in released.items():
        loosened = {"choices": old["choices"], "required": old["required"]}
        assert flags[flag] | loosened == old, flag
        assert old["required"] or not flags[flag]["required"], flag
        assert set(old["choices"]) <= set(flags[flag]["choices"]), flag
    for flag in set(flags) - set(released):
        if f"{flag.split()[0]} --help" in released:
            assert not flags[flag]["required"], flag
