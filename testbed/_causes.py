"""Every warning and error that has a code, and the manual's page of them."""

import importlib
import pkgutil
import re

import mne_laplace
from mne_laplace._core import Cause, Refusal


def all_causes():
    """Return each `Cause` and `Refusal` of the package once, in the order of the codes."""
    found = {}
    for module in pkgutil.walk_packages(mne_laplace.__path__, "mne_laplace."):
        if not module.name.endswith("__main__"):
            for one in vars(importlib.import_module(module.name)).values():
                if isinstance(one, Cause | Refusal):
                    found[id(one)] = one
    return sorted(found.values(), key=lambda one: one.code)


def codes_page(page):
    """Return the text of docs/codes.md, with its tables written anew."""
    lines = [page.partition("\n## Warnings\n")[0]]
    for title, kind in ("Warnings", Cause), ("Errors", Refusal):
        lines += [f"## {title}\n", "| Code | Cause | Remedy |", "| --- | --- | --- |"]
        lines += [
            f"| `{one.code}` | {_cell(one.problem)} | {_cell(one.remedy)} |"
            for one in all_causes()
            if isinstance(one, kind)
        ]
        lines.append("")
    return "\n".join(lines)


def _cell(template):
    text = re.sub(r"\{(\w+)[^{}]*\}", r"‹\1›", template)
    return text.replace("{{", "{").replace("}}", "}").replace("|", "\\|")
