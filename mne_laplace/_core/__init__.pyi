from ._cache import on_disk
from ._checks import (
    BAD_TYPE,
    BAD_VALUE,
    check_count,
    check_number,
    check_option,
    check_points,
    check_time,
    check_type,
    import_extra,
)
from ._decorators import earlier_name, fill_doc, verbose
from ._exchange import exchange, files_in, is_within, locked, workspace, workspaces_in
from ._files import atomic_path, decode_text, draft_folder
from ._findings import (
    Cause,
    Finding,
    LaplaceWarning,
    Refusal,
    as_error,
    as_finding,
    collect_findings,
    joined,
    phrase,
    warn,
)
from ._gcv import GCV, Spectrum, pool_gcv, spectra_of
from ._groups import join_groups
from ._matrices import (
    contrasts,
    count_above_gap,
    precision_of,
    refer_to_first,
    without_mean,
)
from ._references import with_references
from ._second_process import later, second_process
from ._tables import as_cell, make_data_frame, rows_of, write_blocks, write_table
from ._telling import by_cause, tell_once, warn_of_each
from ._typing import Array, FileName, Recording, Seed, Verbose
from ._vectors import spiral, tangent_frame, unit
from ._wording import count_of, list_names, one_line, recordings_named, which_recordings

__all__ = [
    "Array",
    "BAD_TYPE",
    "BAD_VALUE",
    "Cause",
    "FileName",
    "Finding",
    "GCV",
    "LaplaceWarning",
    "Recording",
    "Refusal",
    "Seed",
    "Spectrum",
    "Verbose",
    "as_cell",
    "as_error",
    "as_finding",
    "atomic_path",
    "by_cause",
    "check_count",
    "check_number",
    "check_option",
    "check_points",
    "check_time",
    "check_type",
    "collect_findings",
    "contrasts",
    "count_above_gap",
    "count_of",
    "decode_text",
    "draft_folder",
    "earlier_name",
    "exchange",
    "files_in",
    "fill_doc",
    "import_extra",
    "is_within",
    "join_groups",
    "joined",
    "later",
    "list_names",
    "locked",
    "make_data_frame",
    "on_disk",
    "one_line",
    "phrase",
    "pool_gcv",
    "precision_of",
    "recordings_named",
    "refer_to_first",
    "rows_of",
    "second_process",
    "spectra_of",
    "spiral",
    "tangent_frame",
    "tell_once",
    "unit",
    "verbose",
    "warn",
    "warn_of_each",
    "which_recordings",
    "with_references",
    "without_mean",
    "workspace",
    "workspaces_in",
    "write_blocks",
    "write_table",
]
