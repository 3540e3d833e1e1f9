"""Whether the files of a comparison were filtered alike, as far as their headers tell."""

from collections import defaultdict

from .._core import Cause, list_names, warn
from ._recipe import Recipe
from ._spectra import PASSED
from ._survey import Content
from ._timing import Contents, files_in

# A filter changes the power up to about this factor of frequency from its edge.
_REACH = 2

_UNEQUAL = Cause(
    "filters-differ",
    "The files state different pass bands, and that alone can make an effect: {listed}.",
    "Prepare all alike, or narrow them to what they share with `filter`.",
)
_UNEQUAL_LENGTHS = Cause(
    "filter-on-unequal-lengths",
    "`filter` changes short epochs otherwise than longer ones or continuous recordings, "
    "and the files have different lengths. That alone can make an effect.",
    "Filter the continuous recordings before you cut them.",
)


def check_filters(contents: Contents, recipe: Recipe) -> None:
    """Warn if the stored filters, or ours, treat the analysed frequencies unequally."""
    files = files_in(contents)
    lengths = {one.extent and round(one.extent[1] - one.extent[0], 1) for one in files}
    if recipe.reading.filter and len(lengths) > 1:
        warn(_UNEQUAL_LENGTHS())
    sfreq = min(recipe.trials.sfreq or float("inf"), *(one.sfreq for one in files))
    low, high = recipe.reading.filter or (None, None)
    least, most = recipe.band or (None, None)
    bottom = max(low or 0, (least or 0) / _REACH)
    top = min(high or sfreq, _REACH * (most or sfreq), PASSED * sfreq / 2)
    owners: dict[str, dict[str, Content]] = defaultdict(dict)
    for name, own in contents.items():
        for one in own:
            edges = max(one.passband[0], bottom), min(one.passband[1], top)
            owners["{:.2g} {:.2g}".format(*edges)][name] = one
    if len(owners) > 1:
        listed = [
            f"{describe_passband(next(iter(own.values())))} in {list_names(own, 4)}"
            for own in owners.values()
        ]
        warn(_UNEQUAL(listed="; ".join(listed)))


def describe_passband(content: Content) -> str:
    """Return a phrase such as "0.1 to 30 Hz"."""
    return "{:.3g} to {:.3g} Hz".format(*content.passband)
