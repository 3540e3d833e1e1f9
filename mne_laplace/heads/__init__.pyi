from ._fields import MAX_ECCENTRICITY, count_terms, shell_gains
from ._resolve import (
    check_mesh,
    check_on_sphere,
    check_sphere,
    resolve_sphere,
    resolve_surface,
    resolve_trans,
)
from ._sphere_model import SphereModel, field_function
from ._surfaces import Ellipsoid, Sites, Sphere, Surface, fit_sphere

__all__ = [
    "Ellipsoid",
    "MAX_ECCENTRICITY",
    "Sites",
    "Sphere",
    "SphereModel",
    "Surface",
    "check_mesh",
    "check_on_sphere",
    "check_sphere",
    "count_terms",
    "field_function",
    "fit_sphere",
    "resolve_sphere",
    "resolve_surface",
    "resolve_trans",
    "shell_gains",
]
