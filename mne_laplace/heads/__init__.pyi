from ._atlas import Anatomy, anatomy_columns
from ._eyes import find_eyes
from ._fields import MAX_ECCENTRICITY, count_terms, shell_gains
from ._fsaverage import is_below_cerebrum, template_bem
from ._grids import template_grid, template_outline
from ._landmarks import BIDS_KEY, sidecar_of
from ._legendre import cap_factors, converged_series, truncated_series
from ._mni import (
    MILLIMETRES,
    MNI305_TO_152,
    OWN_MRI,
    OWN_MRI_IDEAL_CAP,
    TEMPLATE,
    has_mni,
    image_space,
    is_same_frame,
    load_mri,
    scanner_of_cube,
    scanner_of_grid,
    to_mni305,
)
from ._mri import make_mri_forward
from ._placement import (
    fit_template,
    is_digitised,
    measured_fiducials,
    on_template,
    without_scale,
)
from ._resolve import (
    check_mesh,
    check_on_sphere,
    check_sphere,
    resolve_sphere,
    resolve_surface,
    resolve_trans,
)
from ._sphere_model import MNE_RADII, MNE_SIGMAS, SphereModel, field_function
from ._surfaces import Ellipsoid, Sites, Sphere, Surface, fit_sphere
from ._template import make_template_forward

__all__ = [
    "Anatomy",
    "BIDS_KEY",
    "Ellipsoid",
    "MAX_ECCENTRICITY",
    "MILLIMETRES",
    "MNE_RADII",
    "MNE_SIGMAS",
    "MNI305_TO_152",
    "OWN_MRI",
    "OWN_MRI_IDEAL_CAP",
    "Sites",
    "Sphere",
    "SphereModel",
    "Surface",
    "TEMPLATE",
    "anatomy_columns",
    "cap_factors",
    "check_mesh",
    "check_on_sphere",
    "check_sphere",
    "converged_series",
    "count_terms",
    "field_function",
    "find_eyes",
    "fit_sphere",
    "fit_template",
    "has_mni",
    "image_space",
    "is_below_cerebrum",
    "is_digitised",
    "is_same_frame",
    "load_mri",
    "make_mri_forward",
    "make_template_forward",
    "measured_fiducials",
    "on_template",
    "resolve_sphere",
    "resolve_surface",
    "resolve_trans",
    "scanner_of_cube",
    "scanner_of_grid",
    "shell_gains",
    "sidecar_of",
    "template_bem",
    "template_grid",
    "template_outline",
    "to_mni305",
    "truncated_series",
    "without_scale",
]
