"""The shape of the package: what is public, and which way imports run."""

import ast
import re
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import pytest

import mne_laplace as ml

PACKAGE = Path(ml.__file__).parent


# Each folder imports only from the rows above its own.
ORDER = [
    ["_core"],
    ["recordings"],
    ["electrodes"],
    ["preparation", "io", "heads"],
    ["screening"],
    ["laplacian"],
    ["energy", "components", "inverse", "dipoles", "decoding"],
    ["stats", "simulation"],
    ["studies"],
    ["viz"],
    ["cli"],
]
LAYERS = {folder: layer for layer, row in enumerate(ORDER) for folder in row}
TREES = {
    path.relative_to(PACKAGE): ast.parse(path.read_text("utf-8"))
    for path in PACKAGE.rglob("_[a-z]*.py")
}
FOLDERS = [
    ".".join(path.parent.relative_to(PACKAGE.parent).parts)
    for path in PACKAGE.rglob("__init__.py")
]


def imports():
    """Yield each file with a module, a name from it, and whether loading imports it."""
    for path, tree in TREES.items():
        package = ".".join(("mne_laplace", *path.parent.parts))
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                for alias in node.names:
                    yield path, module, alias.name, node in tree.body
            elif isinstance(node, ast.Import):
                for alias in node.names:
                    yield path, alias.name, "", node in tree.body


def loaded_by(code):
    script = f"import sys\ntry: {code}\nfinally: print(*sys.modules)"
    return set(
        subprocess.check_output([sys.executable, "-c", script], text=True).split()
    )


def test_imports_run_one_way():
    assert {path.parts[0] for path in TREES} == {*LAYERS, "_version.py"}
    for path, module, _, on_loading in imports():
        top, target, *_ = *module.split("."), None
        if top == "mne_laplace" and target in LAYERS and target != path.parts[0]:
            plotting = module == "mne_laplace.viz._results" and not on_loading
            assert plotting or LAYERS[target] < LAYERS[path.parts[0]], path


def test_no_modules_import_each_other_in_a_circle():
    needs = defaultdict(set)
    for path, tree in TREES.items():
        hints = [n for top in tree.body if isinstance(top, ast.If) for n in top.body]
        for node in ast.walk(tree):
            if (
                isinstance(node, ast.ImportFrom)
                and node.level == 1
                and node not in hints
            ):
                needs[path].add(path.with_name(f"{node.module}.py"))
    assert len(list(TopologicalSorter(needs).static_order())) > 100


def test_folders_take_only_what_others_export():
    for path, module, name, _ in imports():
        if module in FOLDERS and name:
            assert name in import_module(module).__all__, (path, name)
        elif module.startswith("mne_laplace."):
            home = Path(*module.split(".")[1:-1])
            assert home in path.parents, (path, module)


@pytest.mark.parametrize("folder", FOLDERS)
def test_every_export_loads(folder):
    module = import_module(folder)
    stub = ast.parse(Path(module.__file__).with_suffix(".pyi").read_text("utf-8"))
    assert sorted(ast.literal_eval(stub.body[-1].value)) == sorted(module.__all__)
    for name in module.__all__:
        assert getattr(module, name) is not None and name in dir(module)


def test_private_attributes_stay_in_their_folder():
    defined, used = defaultdict(set), defaultdict(set)
    for path, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Attribute):
                own = getattr(node.value, "id", None) == "self"
                if path.name != "_mne_compat.py":
                    (defined if own else used)[path.parts[0]].add(node.attr)
            elif isinstance(node, ast.FunctionDef):
                defined[path.parts[0]].add(node.name)
            elif isinstance(node, ast.AnnAssign):
                defined[path.parts[0]].add(getattr(node.target, "id", None))
    for folder, names in used.items():
        private = {name for name in names if re.fullmatch(r"_[a-z]\w+", name)}
        assert (
            private - {"_asdict", "_exit", "_fields", "_replace"} <= defined[folder]
        ), folder


def test_one_module_holds_mnes_private_names():
    users = {
        path.name
        for path, module, name, _ in imports()
        if module.split(".")[0] == "mne" and "._" in f"{module}.{name}"
    }
    assert users == {"_mne_compat.py"}


def test_warnings_are_never_only_logged():
    assert not [
        path for path, tree in TREES.items() if "logger.warn" in ast.unparse(tree)
    ]


def test_no_findings_are_collected_only_to_be_dropped():
    items = [
        (path, node)
        for path, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.withitem)
        and ast.unparse(node.context_expr) == "collect_findings()"
    ]
    assert items and [path for path, node in items if not node.optional_vars] == []


def test_no_two_classes_have_one_name():
    homes = defaultdict(list)
    for path, tree in TREES.items():
        for node in tree.body:
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(path)
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def test_benchmarks_stand_without_the_tests():
    for path in (Path(__file__).parents[1] / "benchmarks").glob("*.py"):
        assert not re.search(r"(from|import) tests", path.read_text("utf-8")), path


def test_nothing_is_public_by_accident():
    assert not list(PACKAGE.rglob("[a-z]*.py"))
    for module in (ml, ml.decoding, ml.simulation, ml.viz):
        visible = {name for name in vars(module) if not name.startswith("_")}
        assert visible - set(LAYERS) <= set(module.__all__)


def test_nothing_loads_before_it_is_needed():
    assert not {"mne", "numpy"} & loaded_by("import mne_laplace")
    assert "mne" not in loaded_by("from mne_laplace.cli import main; main(['--help'])")
    loaded = loaded_by("from mne_laplace import compute_spline_laplacian")
    loaded -= loaded_by("from mne import Epochs, bem")  # MNE 1.11 is less lazy.
    assert not {"matplotlib", "scipy.stats", "mne_laplace.inverse"} & loaded
    loaded = loaded_by("from mne_laplace import *; import mne_laplace.cli._study")
    assert not {"pandas", "joblib", "distributed", "sklearn", "nilearn"} & loaded


def test_the_reference_lists_every_public_name():
    text = (Path(__file__).parents[1] / "docs" / "api.rst").read_text("utf-8")
    public = set(ml.__all__) - {"__version__", "decoding", "simulation", "viz"}
    for name in ("decoding", "simulation", "viz"):
        public |= {f"{name}.{one}" for one in getattr(ml, name).__all__}
    assert set(re.findall(r"^   ([\w.]+)$", text, re.MULTILINE)) == public


def test_the_citation_has_the_version():
    text = (Path(__file__).parents[1] / "CITATION.cff").read_text("utf-8")
    assert f"\nversion: {ml.__version__}\n" in text
