from ._cache import on_disk
from ._checks import (
    check_count,
    check_number,
    check_option,
    check_points,
    check_time,
    check_type,
    import_extra,
)
from ._decorators import earlier_name, fill_doc, verbose
from ._exchange import exchange, locked
from ._files import atomic_path, decode_text, draft_folder
from ._gcv import GCV, Spectrum, pool_gcv, spectra_of
from ._groups import join_groups
from ._matrices import (
    contrasts,
    count_above_gap,
    precision_of,
    refer_to_first,
    without_mean,
)
from ._messages import (
    collect_warnings,
    count_of,
    describe_error,
    list_names,
    one_line,
    recordings_named,
    tell_once,
    warn,
    warn_of_each,
    which_recordings,
)
from ._references import with_references
from ._tables import as_cell, make_data_frame, rows_of, write_blocks, write_table
from ._typing import Array, FileName, Recording, Seed, Verbose
from ._vectors import spiral, tangent_frame, unit

__all__ = [
    "Array",
    "FileName",
    "GCV",
    "Recording",
    "Seed",
    "Spectrum",
    "Verbose",
    "as_cell",
    "atomic_path",
    "check_count",
    "check_number",
    "check_option",
    "check_points",
    "check_time",
    "check_type",
    "collect_warnings",
    "contrasts",
    "count_above_gap",
    "count_of",
    "decode_text",
    "describe_error",
    "draft_folder",
    "earlier_name",
    "exchange",
    "fill_doc",
    "import_extra",
    "join_groups",
    "list_names",
    "locked",
    "make_data_frame",
    "on_disk",
    "one_line",
    "pool_gcv",
    "precision_of",
    "recordings_named",
    "refer_to_first",
    "rows_of",
    "spectra_of",
    "spiral",
    "tangent_frame",
    "unit",
    "verbose",
    "warn",
    "tell_once",
    "warn_of_each",
    "which_recordings",
    "with_references",
    "without_mean",
    "write_blocks",
    "write_table",
]
