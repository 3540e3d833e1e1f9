"""Findings in the command's words: no option is advised that would be rejected."""

import importlib
import inspect
import pkgutil
import re
import warnings
from functools import reduce
from pathlib import Path

import mne
import pytest

import mne_laplace as ml
from mne_laplace._core import Cause, Refusal
from mne_laplace.cli import main
from mne_laplace.cli._arguments import make_commands
from mne_laplace.cli._flags import spell
from tests.released.interface import describe_names

ALL = "run", "locate", "compare"
# The commands that reach a module's findings. The longest prefix counts.
REACHED = {
    **dict.fromkeys(("_core", "recordings", "electrodes", "preparation", "io"), ALL),
    **dict.fromkeys(("screening", "cli", "studies._reading", "studies._record"), ALL),
    **dict.fromkeys(
        ("laplacian", "heads._resolve", "cli._workers"), ("run", "compare")
    ),
    "preparation._responses": ("locate",),
    **dict.fromkeys(
        ("heads", "inverse", "studies._rhythm", "cli._locate"), ("locate",)
    ),
    **dict.fromkeys(("stats", "studies", "cli._compare"), ("compare",)),
    **dict.fromkeys(
        ("cli._study", "cli._pooling", "cli._index", "cli._outputs"), ("run",)
    ),
}
# These offer a flag too.
WITH_A_FLAG = {
    "flat-positions",
    "no-grid",
    "no-position",
    "several-references",
    "sphere-fits-no-head",
}
# These arise only from arguments that the command does not pass, or that it has checked.
UNREACHED = {
    *("sphere-off-centre", "sphere-of-other-size", "electrode-at-centre", "no-trans"),
    *("trans-without-mesh", "cap-off-surface", "cap-off-sphere-model", "flat-data"),
    *("silent-sources", "inverse-gcv-too-smooth", "epifocus-misled", "repeated-cell"),
    *(
        "nothing-to-standardize",
        "laplacian-of-power",
        "unequal-source-spaces",
        "electra-needs-grid",
        "peak-not-cortical",
    ),
    *("unequal-noise", "group-of-one", "inverse-gcv-too-rough", "channels-left-out"),
    *("neighbors-one-sided", "several-contact-types", "contacts-without-position"),
    *(
        "operator-without-prior",
        "orientation-not-possible",
        "coherence-of-unequal-trials",
    ),
}
# These tell how to make another --forward, which takes Python.
OF_FORWARD = {"sources-on-no-grid", "sources-without-neighbours", "forward-not-finite"}


def causes():
    """Yield each cause with the module that defines it."""
    for module in pkgutil.walk_packages(ml.__path__, "mne_laplace."):
        if not module.name.endswith("__main__") and not module.ispkg:
            loaded = importlib.import_module(module.name)
            source = inspect.getsource(loaded)
            for one in vars(loaded).values():
                if isinstance(one, Cause | Refusal) and f'"{one.code}"' in source:
                    yield module.name.removeprefix("mne_laplace."), one


def options_of(cause):
    """Return the options that it names, without those that a value names."""
    named = f"{cause.problem} {cause.remedy}".split("`")[1::2]
    return [one for one in named if not one.startswith("{")]


def test_every_option_that_is_advised_exists():
    public = describe_names()
    known = {part for name in public for part in (name, *name.split("."))}
    known |= {one.split()[0] for own in public.values() for one in own or ()}
    known |= {*dir(mne.io.RawArray), *dir(mne.Epochs), "info", "latitude", "longitude"}
    known |= set(inspect.signature(mne.Epochs.compute_psd).parameters) | {"output"}
    unknown = []
    for _, cause in causes():
        for option in options_of(cause):
            name = re.match(r"[-\w.]+", option)[0]
            is_flag = any("in Python" not in spell(option, one) for one in ALL)
            if name.startswith("mne."):
                reduce(getattr, name.split(".")[1:], mne)
            elif not (is_flag or name.split(".")[-1] in known):
                unknown.append((cause.code, option))
    assert not unknown


def test_a_finding_that_a_command_reaches_names_its_flags():
    lacking = {}
    for module, cause in causes():
        prefix = max(filter(module.startswith, REACHED), key=len, default=None)
        for command in REACHED.get(prefix, ()):
            spelt = [spell(option, command) for option in options_of(cause)]
            if names := [one for one in spelt if "in Python" in one]:
                lacking[cause.code] = command, names
    allowed = WITH_A_FLAG | UNREACHED | OF_FORWARD
    assert {code: one for code, one in lacking.items() if code not in allowed} == {}


@pytest.mark.parametrize(
    ("option", "command", "words"),
    [
        ("faults='find'", "run", "--find-bad"),
        ("bads='drop'", "run", "--bads drop"),
        ("bads='other'", "run", "bads='other' (in Python)"),
        ("n_foci='auto'", "locate", "--n-foci auto"),
        ("n_foci=2", "run", "n_foci=2 (in Python)"),
        ("baseline=(None, -0.2)", "locate", "--baseline none -0.2"),
        ("baseline=None", "compare", "--baseline none"),
        ("reject=0.00015", "compare", "--reject 150"),
        ("data_format='int16'", "run", "--reader-option data_format=int16"),
    ],
)
def test_spelling(option, command, words):
    assert spell(option, command) == words


@pytest.mark.parametrize(
    ("command", "function"),
    [("locate", ml.locate_spikes), ("compare", ml.compare_study)],
)
def test_a_flags_default_is_the_librarys(command, function):
    parameters = inspect.signature(function).parameters
    for action in make_commands()[1][command].flags.values():
        if action.dest in parameters and action.default:
            assert action.default == parameters[action.dest].default, action.dest


def test_a_path_is_never_taken_for_an_option(record, run, capsys):
    Path("baseline.edf").write_text("no EEG")
    assert "/baseline.edf: " in run("baseline.edf")[2]
    record("a_raw.fif")
    Path("noise_cov.fif").write_text("no covariance")
    flags = (
        "--events go --window 0 0.2 --noise-cov noise_cov.fif --forward noise_cov.fif"
    )
    assert main(["locate", "a_raw.fif", *flags.split()]) == 1
    assert "/noise_cov.fif as" in capsys.readouterr().err


@pytest.mark.parametrize("kind", [DeprecationWarning, FutureWarning, UserWarning])
def test_other_libraries_warnings_pass_through(record, run, monkeypatch, kind):
    record("a_raw.fif")
    save = mne.io.BaseRaw.save

    def warn_and_save(*arguments, **options):
        warnings.warn("`baseline` is on its way out", kind, stacklevel=1)
        return save(*arguments, **options)

    monkeypatch.setattr(mne.io.BaseRaw, "save", warn_and_save)
    code, _, errors = run("a_raw.fif", "--no-report")
    assert code == 0 and errors.count("`baseline` is on its way out") == 1
