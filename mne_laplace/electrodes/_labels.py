"""Reading channel labels as devices write them."""

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import lru_cache

from .._core import Refusal

OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}

# Suffixes that say "the common reference" and name no electrode.
_COMMON_REFERENCES = {"", "REF", "REF1", "G2", "CAR", "AV", "AVG", "AVE", "AVR"}

_NON_SCALP = {
    "eog": r"EOG|^(LOC|ROC|[LRS]O[12]|IO[12]?|PG[12]|[HV]EO[LRU]?)\b|EYE",
    "ecg": r"ECG|EKG",
    "emg": r"EMG|^CHIN",
    "stim": r"TRIG|^(STI|STIM|STATUS|EVENTS?|MARKERS?|MKR|DIG)(\b|\d|_)",
    "resp": r"^(RESP|AIRFLOW|FLOW|THOR|ABD|CHEST)",
    "misc": (
        r"^(POL|SAO2|SPO2|EXG|AUX|MISC|GSR|EDA|TEMP|PLET|PLETH|PULSE|PHOTIC|LIGHT|"
        r"SOUND|ERG|ACC|GYRO|DC|BIO|BURSTS|SUPPR|IBI)(\b|\d|_)"
    ),
}

_SEVERAL_REFERENCES = Refusal(
    "several-references",
    "Channels such as {names:4} are bipolar leads, or have different references.",
    "All electrodes need one common reference: call `prepare_eeg`, or remove such leads "
    "with `drop_channels`.",
)


@dataclass(frozen=True)
class Label:
    """What a label says: an upper-case site, its reference and its type."""

    site: str
    reference: str
    ch_type: str


@lru_cache(maxsize=4096)
def site_key(name: str) -> str:
    """Reduce the spellings of one electrode's name to one."""
    key = re.sub(r"^EEG[\s_:.-]*(?=\w)", "", name.strip().upper())
    key = re.sub(r"[\s.\x00]", "", key).strip("_")
    return re.sub(r"^([A-Z]*)0+(?=\d)", r"\1", key)


def parse_label(name: str, sites: Container[str]) -> Label:
    """Split a label, given the `site_key` of every known electrode."""
    key = site_key(name)
    if key in sites:
        return Label(key, "", "eeg")
    plain = re.sub(r"^EEG[\s_:.-]+", "", name.strip().upper())
    for ch_type, pattern in _NON_SCALP.items():
        if re.search(pattern, plain):
            return Label(key, "", ch_type)
    site, *rest = re.split(r"[-–:/]|_(?=[A-Z])", key, maxsplit=1)
    site = site_key(site)
    reference = "".join(rest)
    if site not in sites:
        return Label(key, "", "eeg")
    return Label(site, "" if reference in _COMMON_REFERENCES else reference, "eeg")


def lead_ends(name: str, sites: Container[str]) -> tuple[str, str] | None:
    """Return a label's site and its reference, which is empty for the common one."""
    label = parse_label(name, sites)
    if label.ch_type != "eeg" or label.site not in sites:
        return None
    # MNE numbers repeated labels: Fp1-Ref-0, Fp1-Ref-1.
    reference = site_key(re.sub(r"(^|-)\d+$", "", label.reference))
    return label.site, "" if reference in _COMMON_REFERENCES else reference


def check_one_reference(names: Sequence[str], sites: Container[str]) -> None:
    """Refuse channels whose labels show that they have no reference in common."""
    example: dict[str, str] = {}
    for name in names:
        if ends := lead_ends(name, sites):
            example.setdefault(ends[1], name)
    if len(example) > 1:
        raise _SEVERAL_REFERENCES(names=list(example.values()))


def is_lettered(site: str) -> bool:
    """Say whether a site could be a bank letter and a number, as on dense caps."""
    return re.fullmatch(r"[A-H]\d+", site) is not None
