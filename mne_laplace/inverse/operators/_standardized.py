"""The standardised image: each location's field, tested against an operator's prior."""

import numpy as np
from mne.minimum_norm import InverseOperator

from ..._core import Array, Refusal
from ._graph import neighbour_rule
from ._problem import is_fixed
from ._solutions import standardized, without_prior
from ._unregularized import is_adaptive, is_epifocus

_NO_PRIOR = Refusal(
    "nothing-to-standardize",
    "`standardize` needs the prior of a linear inverse, which EPIFOCUS and the adaptive "
    "operator do not keep.",
    "Use an operator from `make_laura_operator`.",
)
_UNKNOWN_PRIOR = Refusal(
    "operator-without-prior",
    "`standardize` needs the operator's prior, which releases before 1.1 did not store.",
    "Make the operator again.",
)


def standardize_operator(
    operator: InverseOperator, lambda2: float, nave: float
) -> InverseOperator:
    """Return an operator whose plain estimate, at this lambda2, is the standardised one."""
    if is_epifocus(operator) or is_adaptive(operator):
        raise _NO_PRIOR()
    sing = np.asarray(operator["sing"], float)
    leads = standardized(_plain_leads(operator), sing, lambda2)
    # The prior and the noise are in units of lambda2 times the noise of one trial.
    leads *= np.sqrt(lambda2 * nave / operator["nave"])
    stored = operator["eigen_leads"] | {"data": leads.reshape(-1, len(sing))}
    return InverseOperator(
        operator | {"eigen_leads": stored, "eigen_leads_weighted": True}
    )


def _plain_leads(operator: InverseOperator) -> Array:
    """Return eigenleads without the prior, which times ``sing`` span each lead field."""
    count = operator["nsource"]
    leads = np.array(operator["eigen_leads"]["data"], float)
    leads = leads.reshape(count, -1, leads.shape[-1])
    if not operator["eigen_leads_weighted"]:
        return leads  # MNE's prior only scales each lead field.
    prior = operator["source_cov"]
    if prior.get("method") is None:
        raise _UNKNOWN_PRIOR()
    if not is_fixed(operator):
        leads /= np.sqrt(operator["orient_prior"]["data"]).reshape(count, 3, 1)
        leads = operator["source_nn"].reshape(count, 3, 3).swapaxes(1, 2) @ leads
    rule = neighbour_rule(operator["src"], prior["method"])
    if rule is None:
        return leads
    # A rule goes with one weight for all orientations of a source.
    scales = np.sqrt(prior["data"]).reshape(count, -1)[:, 0]
    return without_prior(leads, scales, rule[0])
