"""What the command says, and what it collects from MNE."""

import logging
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import mne

from .._core import as_finding, one_line

# The library's remedies, and the command's.
_FLAGS = (
    (r"\bdrop_channels\b", "--drop"),
    (r"\b(inst\.)?set_channel_types\b", "--set-type NAME=TYPE"),
    (r"\bby_order(=True)?", "--by-order"),
    (r"(?<=\bas )montage\b", "--montage"),
    (r"pass a montage", "pass a --montage"),
    (
        r"[Cc]heck the channel types and info\['bads'\]",
        "Check --set-type and --mark-bad",
    ),
    (
        r"([Aa]dd them to|mark the channel in|belongs in) info\['bads'\]",
        r"\1 --mark-bad",
    ),
    (r"faults='find'", "--find-bad"),
    (r"(?<=or )see find_bad_electrodes", "pass --find-bad"),
    (r"see find_bad_electrodes|\bfind_bad_electrodes", "--find-bad"),
    (r"as with inst\.apply_function\(.*?\)", "with --scale"),
    (r"a baseline or high-pass filter", "--filter"),
    (r"\bdemean=True", "--demean"),
    (r"\b(bads|edges|neighbors)='(\w+)'", r"--\1 \2"),
    (r"\b(data_format|data_name)='(\w+)'", r"--reader-option \1=\2"),
    (r"\bmake_hjorth_laplacian\b", "--method hjorth"),
    (r"\bmake_spline_laplacian\b", "--method spherical"),
    (r"pass sphere=\(x, y, z, radius\)", "use --method hjorth"),
    (r"(?<![-\w])(lambda2|df)=(?=\s|\.|$)", r"--\1"),
    (r"\bn_legendre_terms\b", "--n-legendre-terms"),
    (r"\boverwrite=True", "--overwrite"),
    (r"^band(?= starts| must hold| and reject)", "--band"),
    (r"needs events, or a band", "needs --events, or --band"),
    (r"(?<=columns with )factors", "--factors"),
    (r"(?<=name it in )covariates", "--covariates"),
    (r"make them strings", "name it in --factors"),
    (r"the result's influence\(\)", "the table of subjects"),
    (r"^band(?= must stay)", "--filter or --band"),
    (r"^band\b", "--filter"),
    (r"^(events|window|baseline|forward|reject|fiducials)\b", r"--\1"),
    (r"^(picks|atlas)\b", r"--\1"),
    (r"\bmean_window\b", "--mean-window"),
    (r"\bsources=True", "--sources"),
    (r"\bevent_column\b", "--event-column"),
    (r"\btrigger_mask=", "--trigger-mask "),
    (r"(?<=[Pp]ass )an? (baseline|window)\b", r"--\1"),
    (r"(?<=\. )reject(?= leaves)", "--reject"),
    (r"^t1\b|(?<=What )t1", "--mri"),
    (r"(?<=pass )fiducials", "--fiducials"),
    (r"with plot_mri_alignment", "in the report"),
    (r"radii of locate_focus", "radii of the foci"),
    (r"(?<=with )(an )?(ica|reject)\b", r"--\2"),
    (r"\bsymmetric=True", "--symmetric"),
    (r"Use n_foci='auto'", "Leave out --n-foci"),
    (r"\bn_foci\b", "--n-foci"),
    (r"\batlas_frame='(\w+)'", r"--atlas-frame \1"),
    (r"(?<=Shorten )the window|(?<=another )window", "--window"),
    (r"\bfilter_eeg\b", "--filter"),
    (r"\b(a )?noise_cov\b", "--noise-cov"),
    (r"\bsubjects_dir\b", "--subjects-dir"),
    (r"(?<=name them )in mark_bad", "after --mark-bad"),
    (r"\bmark_bad\b", "--mark-bad"),
    (r"^(ica|factors|covariates|sessions|tasks|subjects)(?=:)", r"--\1"),
    (r"^df(?= must be at most \d+, the)", "--df"),
    (r"(?<=column in )factors", "--factors"),
    (r"pass factors or covariates", "pass --factors or --covariates"),
    (r"\bfactors='(.*?)'", r"--factors \1"),
    (r"(?<=Name two )events", "--events"),
    (r"(?<=pass )a design table", "--design"),
    (r"(?<=or another )folder\.$", "--out."),
    (r"the reader's option ", "--reader-option "),
    (r"^types(?= has no effect)", "--set-type"),
    (r"(?<=which no )montage", "--montage"),
)


def in_flags(text: str) -> str:
    """Name the command's options where a message names Python's."""
    for pattern, flag in _FLAGS:
        text = re.sub(pattern, flag, text)
    return text


def describe(error: BaseException) -> str:
    """Return an exception as one line."""
    return in_flags(as_finding(error))


def say(text: str) -> None:
    """Report progress."""
    encoding = sys.stdout.encoding or "utf-8"
    print(one_line(text).encode(encoding, "replace").decode(encoding), flush=True)


def complain(text: str) -> None:
    """Report a warning or an error."""
    print(f"mne-laplace: {one_line(text)}", file=sys.stderr, flush=True)


@contextmanager
def collect_notes() -> Iterator[list[str]]:
    """Silence MNE, and collect its warnings in a list instead."""
    notes: list[str] = []

    def keep(message: object, *_: object) -> None:
        text = in_flags(one_line(str(message)))
        if text not in notes and "naming conventions" not in text:
            notes.append(text)

    def divert(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING:
            keep(record.getMessage())
        return False

    logger = logging.getLogger("mne")
    logger.addFilter(divert)
    try:
        with warnings.catch_warnings(), mne.use_log_level("WARNING"):
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", RuntimeWarning)
            warnings.showwarning = keep  # type: ignore[assignment]
            yield notes
    finally:
        logger.removeFilter(divert)
