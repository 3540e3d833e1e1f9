"""The shape of the package: what is public, and which way imports run."""

import ast
import re
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import mne_laplace as ml

PACKAGE = Path(ml.__file__).parent
LAYERS = {
    "electrodes": 1,
    "laplacian": 2,
    **dict.fromkeys(("energy", "components", "inverse", "dipoles"), 3),
    "simulation": 4,
    "viz": 5,
    "cli": 6,
}


def imports():
    """Yield each module's folder, what it imports, and whether it does so on loading."""
    for path in PACKAGE.rglob("_[a-z]*.py"):
        package = ".".join(path.parent.relative_to(PACKAGE.parent).parts)
        tree = ast.parse(path.read_text("utf-8"))
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                for alias in node.names:
                    yield path, f"{module}.{alias.name}".split("."), node in tree.body


def test_imports_run_one_way():
    for path, (top, target, *_), on_loading in imports():
        folder = path.parent.name
        if top == "mne_laplace" and target in LAYERS and target != folder:
            plotting = target == "viz" and not on_loading
            assert plotting or LAYERS[target] < LAYERS.get(folder, 0), path


def test_one_module_holds_mnes_private_names():
    users = {
        path.name
        for path, parts, _ in imports()
        if parts[0] == "mne" and any(part.startswith("_") for part in parts)
    }
    assert users == {"_mne_compat.py"}


def test_the_reference_lists_every_public_name():
    text = (Path(__file__).parents[1] / "docs" / "api.rst").read_text("utf-8")
    public = set(ml.__all__) - {"__version__", "simulation", "viz"}
    for name in ("simulation", "viz"):
        public |= {f"{name}.{one}" for one in getattr(ml, name).__all__}
    assert set(re.findall(r"^   ([\w.]+)$", text, re.MULTILINE)) == public


def test_nothing_is_public_by_accident():
    assert not list(PACKAGE.rglob("[a-z]*.py"))
    for module in (ml, ml.simulation, ml.viz):
        visible = {name for name in vars(module) if not name.startswith("_")}
        assert visible - set(LAYERS) <= set(module.__all__)


def test_importing_loads_no_optional_package():
    code = "import sys, mne_laplace.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "joblib", "distributed"} & set(loaded)
