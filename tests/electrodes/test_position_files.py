import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_laplace.simulation import make_info
from testbed import cap, positions
from tests.support import refuses, warns

INFO = cap("biosemi16")[0]
POINTS = dict(zip(INFO["ch_names"], positions(INFO)))


def table(row, header="", scale=1.0):
    lines = [
        row.format(i=i, name=name, x=x, y=y, z=z)
        for i, (name, point) in enumerate(POINTS.items(), 1)
        for x, y, z in [np.round(point * scale, 7)]
    ]
    return header + "\n".join(lines) + "\n"


CSV = table("{name},{x},{y},{z}", "name,x,y,z\n")
PATCH_IN_MM = "".join(f"E{i}{j} {10 * i} {10 * j} 85\n" for i, j in np.ndindex(4, 4))


@pytest.mark.parametrize(
    ("suffix", "text", "encoding"),
    [
        (".csv", CSV, "utf-8"),
        (".CSV", CSV.replace("\n", "\r\n"), "utf-8-sig"),
        (".csv", CSV, "utf-16"),
        (".csv", "Cap of été\n\n" + CSV + ",,,\n", "cp1252"),
        (".csv", CSV.replace(",", ";").replace(".", ","), "utf-8"),
        (".csv", table("{name},{x},{y},{z}"), "utf-8"),
        (
            ".csv",
            table('{z},{x},"{name}",{y}', "Z (mm),X (mm),Label,Y (mm)\n", 1e3),
            "utf-8",
        ),
        (
            ".tsv",
            table("{name}\t{x}\t{y}\t{z}", "name\tx\ty\tz\nEOG\tn/a\tn/a\tn/a\n"),
            "utf-8",
        ),
        (".sfp", table("{name}  {x} {y} {z}", scale=100), "utf-8"),
        (".xyz", table("{i}\t{x}\t{y}\t{z}\t{name}", scale=1 / 0.095), "utf-8"),
        (".xyz", table("{x} {y} {z} {name}", "16 95\n", 1e3), "utf-8"),
    ],
)
def test_every_dialect_gives_the_same_positions(tmp_path, suffix, text, encoding):
    path = tmp_path / f"cap{suffix}"
    path.write_bytes(text.encode(encoding))
    info = make_info(path)
    assert info["ch_names"] == INFO["ch_names"]
    assert_allclose(positions(info), positions(INFO), atol=1e-7)


@pytest.mark.parametrize(
    ("name", "suffix"),
    [("biosemi64", "txt"), ("GSN-HydroCel-32", "sfp")],
)
def test_files_agree_with_mne(name, suffix):
    folder = mne.__path__[0] + "/channels/data/montages"
    ours, theirs = (
        positions(make_info(f"{folder}/{name}.{suffix}")),
        positions(make_info(name)),
    )
    # MNE rescales its built-in montages to one head size; a file keeps its own.
    assert_allclose(ours / ours.std(), theirs / theirs.std(), atol=1e-5)


@pytest.mark.parametrize(
    ("suffix", "text", "message"),
    [
        (".csv", CSV + "Fp1,0,0,0.1\n", "line 18 repeats the name 'Fp1'"),
        (".csv", CSV + "X,0,oops,0.1\n", "line 18 has .*oops"),
        (".csv", CSV + "X,0\n", "line 18 lacks"),
        (".csv", "a,b\n1,2\n", "expected the columns"),
        (".locs", " \n", "it is empty"),
        (".sfp", PATCH_IN_MM, "fit no head"),
        (".csv", table("{name},{x},{y},{z}", scale=1e6), "fit no head"),
        (".elc", "nothing", "cap.elc: it needs a UnitPosition"),
        (".doc", CSV, "known formats"),
    ],
)
def test_faults_are_named(tmp_path, suffix, text, message):
    path = tmp_path / f"cap{suffix}"
    path.write_text(text)
    with refuses("unreadable-positions") as caught:
        make_info(path)
    assert caught.match(message)


def test_elc_keeps_its_stated_unit(tmp_path):
    head = "UnitPosition mm\nNumberPositions= 19\nPositions\n0 95 0\n-95 0 0\n95 0 0\n"
    text = table("{x} {y} {z}", head, 1e3) + table("{name}", "Labels\nNz\nLPA\nRPA\n")
    (tmp_path / "cap.elc").write_bytes(text.replace("\n", " \r\n").encode("utf-16"))
    assert_allclose(
        positions(make_info(tmp_path / "cap.elc")), positions(INFO), atol=1e-7
    )


def test_cartool_remarks_are_skipped_but_missing_rows_are_not(tmp_path):
    truth = make_info("biosemi16")
    lines = [
        f"{x} {y} {z} {name}"
        for (x, y, z), name in zip(1e3 * positions(truth), truth.ch_names)
    ]
    path = tmp_path / "cap.xyz"
    path.write_text("\n".join(["16 95", *lines, "", "Averaged over 13 heads"]))
    assert_allclose(positions(make_info(path)), positions(truth), atol=1e-9)
    path.write_text("\n".join(["16 95", *lines[:-1]]))
    with refuses("unreadable-positions") as caught:
        make_info(path)
    assert "16" in str(caught.value)


def test_a_stray_row_does_not_change_the_unit(tmp_path):
    path = tmp_path / "cap.csv"
    path.write_text(table("{name},{x},{y},{z}", scale=100) + "Total,0,0,150\n")
    assert_allclose(positions(make_info(path))[:-1], positions(INFO), atol=1e-7)


def test_names_in_a_code_page_get_a_warning(tmp_path):
    path = tmp_path / "cap.csv"
    path.write_bytes(CSV.replace("Fp1", "Лоб").encode("cp1251"))
    with warns("positions-not-utf8"):
        assert make_info(path)["ch_names"][1:] == INFO["ch_names"][1:]
