"""Every warning and error that has a code, and the manual's page of them."""

import importlib
import pkgutil
import re

import mne_laplace
from mne_laplace._core import Cause, Refusal

_OPENING = """(codes)=
# Warnings and errors

Every warning of this package is a {class}`~mne_laplace.LaplaceWarning`, which is a `RuntimeWarning` with a `code`. The code stays
the same when the wording changes, so a program should test the code:

```python
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always", ml.LaplaceWarning)
    csd = ml.compute_spline_laplacian(raw)
codes = {getattr(one.message, "code", None) for one in caught}
```

An error that your data, a file or an option can cause is an ordinary exception, such as a `ValueError`, and has a `code` too.
The items of a result's `warnings` are strings with the same attribute. Warnings of other libraries pass through unchanged.

In the tables, a word in ‹angle brackets› stands for a value. Options have Python's spelling, and the command gives its flags instead.
"""


def all_causes():
    """Return each `Cause` and `Refusal` of the package once, in the order of the codes."""
    found = {}
    for module in pkgutil.walk_packages(mne_laplace.__path__, "mne_laplace."):
        if not module.name.endswith("__main__"):
            for one in vars(importlib.import_module(module.name)).values():
                if isinstance(one, Cause | Refusal):
                    found[id(one)] = one
    return sorted(found.values(), key=lambda one: one.code)


def codes_page():
    """Return the text of docs/codes.md."""
    lines = [_OPENING]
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
