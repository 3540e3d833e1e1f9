"""How far an estimate lies from the truth."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist


def error(estimate, truth):
    return np.linalg.norm(estimate - truth) / np.linalg.norm(truth)


def misses(found, truth):
    """Return the distance of each true source from the found one that it pairs with."""
    distance = cdist(truth, found)
    return distance[linear_sum_assignment(distance)]
