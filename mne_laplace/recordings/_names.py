"""The names of events and channels, as files spell them and as people do."""

import html
import re

import mne

from .._core import Recording
from ._mne_compat import with_own_header

# The column of a file's epochs that holds what MNE's reader would call each.
MNE_NAME = "mne_name"

# References to no character. They fill the 15 ASCII letters of a channel's short name, so
# that the whole name is written as text.
_NOTHING = 4 * "&#1;" + "&#000001;"


def plain_label(name: str) -> str:
    """Write the code 11.0 as 11, and a letter that FIF has escaped as itself."""
    whole = re.sub(r"(?<![^/])(-?\d+)\.0(?![^/])", r"\1", name)
    return _unescape(whole)


def restore_names(inst: Recording) -> Recording:
    """Undo, in place, what MNE does to events in other scripts when it writes FIF."""
    if isinstance(inst, mne.Evoked):
        inst.comment = _unescape(inst.comment)
    elif escaped := {one for one in inst.annotations.description if "&#" in one}:
        inst.annotations.rename({one: _unescape(one) for one in escaped})
    return inst


def for_fif(inst: Recording) -> Recording:
    """Return a view to save, whose names in other scripts MNE reads back as they were.

    MNE fails to write such channels, and garbles such events. But it resolves character
    references of six digits when it reads.
    """
    channels = [name for name in inst.ch_names if not name.isascii()]
    notes = getattr(inst, "annotations", None)
    texts = {str(one) for one in (() if notes is None else notes.description)}
    events = inst.event_id if isinstance(inst, mne.BaseEpochs) else {}
    comment = getattr(inst, "comment", None) or ""
    if not channels and "".join([*texts, *events, comment]).isascii():
        return inst
    view = with_own_header(inst)
    view.rename_channels({name: _NOTHING + _escape(name) for name in channels})
    if texts:
        view.annotations.rename({text: _escape(text) for text in texts})
    if events:
        view.event_id = {_escape(name): code for name, code in events.items()}
    if comment:
        view.comment = _escape(comment)
    return view


def _escape(text: str) -> str:
    """Write what Latin-1 lacks as references."""
    return "".join(one if ord(one) < 256 else f"&#{ord(one):06d};" for one in text)


def _unescape(text: str) -> str:
    return re.sub(r"&#\d+;", lambda found: html.unescape(found[0]), text)
