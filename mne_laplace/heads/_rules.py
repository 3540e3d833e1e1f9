"""The numbers that decide how a head is fitted, and when that is doubted.

After changing one, run the benchmark that its group names, and the tests.
"""

import numpy as np


class Idealised:
    """Telling an idealised cap from a digitised one. See the benchmark other_heads."""

    # Of the radius. Rounding to millimetres leaves 0.3 %, and a real head has 5 % or more.
    ROUGHNESS = 0.006
    SAME_DIRECTION = 1e-3  # radians, which allows for four printed digits
    MOST = 0.8  # of a cap's electrodes; a few, such as a reference, may have been added


class Seat:
    """Whether a cap sits on the template as a real one would."""

    # Of the template's size. Adults' caps have 0.85 to 1, and a two-year-old's about 0.8.
    SMALLEST_ADULT = 0.83
    SIZES = (0.5, 1.67)  # beyond which positions are more likely in another unit
    MOST_GAP = 0.012  # m; good digitisations lie a median of 2 to 5 mm from the scalp
    # In m from the named sites; caps on real heads lie within about 15 mm.
    MOST_ASTRAY = 0.02
    LEAST_SITES = 8  # named ones, to fix a cap's tilt


class Image:
    """Finding the scalp in a T1. See the benchmark own_mri."""

    STEP = 2.0  # mm, which is fine enough for a scalp and quick for any image
    TISSUE = 0.15  # of the way from the air's intensity to that of bright tissue
    HEAD_WIDTHS = (0.09, 0.25)  # m, from a newborn's to more than any adult's
    # Beneath a bright scalp the skull is dark, with under this share of its intensity.
    DARK_SKULL = 0.8
    SMOOTH = 0.6  # of the roughness of noisy air, below which a voxel is tissue
    # In mm²; the flattest skin, at the temples, has under two thirds of that.
    LEAST_CUT = 3000
    MOST_CUTS = 4  # planes
    DEPTHS = np.arange(0, 19)  # mm beneath the skin, within which the skull lies


class Registration:
    """Fitting the template and the cap to that scalp. See the benchmark own_mri."""

    LANDMARK_WEIGHT = 0.5  # beside the scalp: a landmark is about twice as uncertain
    # In m for each radian. A head is nearly a sphere, and without landmarks would turn
    # freely.
    TURN_PENALTY = 0.01
    SHIFT_UNIT = 0.1  # m, so that a shift and a turn of one move a head about equally
    DEEPEST_CUT = 0.04  # m behind the skin, which defacing reaches at the nasion
    FIDUCIAL_GAP = 0.015  # m from the scalp; a careful click is within 5 mm
    MOST_GAP = 0.007  # m of the electrodes from the scalp, at the median
    PITCHES = (-25, 0, 25)  # degrees by which a head may nod in a scanner
    ABOVE_MOUTH = -0.055  # m in MNI305, below which images are often cut or defaced
