"""The numbers that decide what counts as a fault.

Most were set on real recordings with known faults. After changing one,
run the benchmark that its group names, and the tests.
"""


class Prediction:
    """How an electrode is predicted from the others. See the benchmark bad_electrodes."""

    NEGLIGIBLE = 0.02  # of the signal's power: a smaller error is no fault
    # The spline is fixed, so that a fault cannot change the smoothing that judges it.
    STIFFNESS = 3
    LAMBDA2 = 1e-4
    N_NEIGHBORS = 6  # the first ring of a cap
    # In head radii, of sources shallow enough to look like a fault.
    DEPTHS = (0.88, 0.8, 0.68)
    # An exponent: at 1, a patch of bad electrodes would excuse itself.
    NEIGHBORS_SAY = 0.3
    EXPLAINED = 0.4  # of an electrode's misfit, which is all that sources may leave
    SPARSE_CAP = 24  # electrodes; fewer hardly tell a shallow source from a fault


class Windows:
    """The excerpts in which a fault must persist. See the benchmark bad_electrodes."""

    # Enough for a median that a few blinks do not move, and the fewest that give one.
    N_WINDOWS = 24
    LEAST_WINDOWS = 8
    WINDOW_SAMPLES = 96  # enough for the power of a second, whatever the sampling rate
    HIGHEST_EEG = 40  # Hz, which stays below line noise


class Lasting:
    """Faults that last throughout. See the benchmarks bad_electrodes and repairs."""

    # Multiples of the usual power. Clean recordings stay below them, muscle aside.
    OVERALL = 15.5
    SUSTAINED = 12
    FLAT = 1e-5  # of the usual signal's power
    BRIDGE = 0.024  # of the electrical distance to the other neighbours
    LEAST_KEPT = 0.7  # of the electrodes, or too few are left to predict from
    DOUBTFUL = 0.35  # of the limit: a fault that is masked by another scores no less
    SOURCE_MARGIN = 1.4  # by which a dipole must beat a fault, while others may be bad
    BEYOND_SWAP = 50  # times the limit: so noisy a channel would hide a swap elsewhere
    # In a few maps, two electrodes may well lie on one contour.
    LEAST_MAPS = 3
    LEAST_MAPS_OF_AVERAGE = 6
    # Of the limit: so well an electrode fits, whatever the others do.
    FITS_AFTER_SWAP = 0.5
    # Of the power of an electrode's error; EEG has a few per cent there.
    MOSTLY_LINE_NOISE = 0.4
    STUCK = 1e-14  # V²: 0.1 µV, under any amplifier's noise
    # A bridge may show only from 1 to 30 Hz, where MNE's test looks too.
    BRIDGE_BAND = (1, 30)
    BRIDGE_IN_BAND = 0.018  # a little stricter, as close neighbours differ least there
    BRIDGE_DISTANCE = 16e-12  # V², the most that MNE takes for a bridge


class Swap:
    """Two channels in each other's places. See the benchmark repairs."""

    LEAST_GAIN = 2  # times the usual power of an electrode's error
    SWAP_SHARE = 0.45  # of what leaving both channels out gains
    N_TRIED = 3  # pairs, since a noisy channel can gain more than a true swap does


class Disturbed:
    """Moments in which most of the cap is disturbed. See the benchmark repairs."""

    SAMPLES = 16  # in a window of about a second, which are enough to tell its power
    AT_ONCE = 32  # windows
    N_PROBES = 12  # stretches by which to tell the channels' offsets
    LEAST_WINDOWS = 5  # from which to tell what is usual
    # Times the usual power between neighbours. Real recordings with blinks reach 5.
    OF_USUAL = 10
    LEAST_POWER = (
        20e-6**2
    )  # V², which a response out of a silent background stays under
    STEADY = (
        2  # times the misfit of a usual second; a whole within it hides nothing large
    )
    MOST_LISTED = 5  # in a warning


class SpanSearch:
    """The search for spans in which a channel fails. See the benchmark repairs."""

    STEP = 0.25  # seconds: the grain of a span
    SAMPLES_IN_STEP = 8  # enough to tell its power, and few enough to be quick
    STRETCH = 160  # steps at once, whose median is a channel's level
    LEAST_STEPS = 16  # from which to tell what is usual
    N_PROBES = 12  # stretches by which to tell what is usual
    MOST_SPANNED = 0.5  # of its time; a channel that fails for longer is bad throughout
    LEAST_CLEAN = 0.25  # of the recording, which must be left to judge and to score


class Brief:
    """Dropouts, saturations and pops. See the benchmark repairs."""

    # Of a channel's usual change between samples. A filter leaves a dropout not quite
    # still.
    STILL = 2e-3
    LEAST_STILL = 2  # steps
    # If nine channels of ten have under this share of their usual change, all have paused.
    PAUSE = 0.2
    RAIL = 25  # times the signal's power, from the channel's usual level
    # A pop must pass all four. Clean recordings pass them only at their real pops.
    POP_OF_USUAL = 25  # times the usual error's power, of that electrode and of the cap
    POP_OF_SIGNAL = 25  # times the power of the EEG
    # Of the cap's excess misfit at that moment; a blink leaves much more.
    POP_LEAVES = 0.25
    ORDINARY = 1.5  # times the cap's median misfit, above which the excess is counted
    ABRUPT = 0.1  # of its greatest power, as its greatest change within a step
    POP_TAIL = 6  # times the usual power, down to which a pop lasts
    POP_GAP = 4  # steps under that, which do not end it
    MOST_POPS = 3  # electrodes at one moment
    SOURCE_MARGIN = 1.03  # by which a dipole must beat a pop to excuse it


class Known:
    """Finding an operator's spans again in data that do not annotate them."""

    # Times a channel's usual misfit. Below the first, a fault changes the CSD about as
    # much as ordinary noise does. Clean channels stay above the second for no second on
    # end.
    SHOWN = 3
    GROSS = 12
    GROSS_POP = 300  # for a single step, which muscles take far higher
    # Of the cap's largest excess; below it the fault is another channel's.
    LEADING = 0.8
    STILL = 1e-6  # of the cap's median power
    SPREAD = 1.0  # s, over which a filter spreads a fault
    LEAST_USUAL = 8  # steps from which to tell a channel's usual misfit


class WholeCap:
    """A cap that does not fit, or that has two references. See the benchmark repairs."""

    LEAST_JUDGED = 16  # electrodes; on a smaller cap nearly all are neighbours
    LEAST_SAMPLES = 16  # fewer correlate by chance
    N_CLOSEST = 3  # partners and neighbours, of which even the rim has three
    # The share of the channels most like one that are also its nearest. Real caps have
    # 0.54 to 0.87, those with two halves exchanged up to 0.45, and those of another make
    # up to 0.51.
    LEAST_NEARBY = 0.525
    # So near that limit, the other data of the same cap decide.
    DOUBT = 0.01
    DOUBT_OF_AVERAGE = 0.035
    LAG = 0.008  # s, over which an average's changes are taken
    # One or two sources have partners all along their contours, but a map that is smooth.
    SMOOTH = 0.3  # of the signal's power, as the error of predicting it from the others
    CHANCE_MAPS = 1.5  # over an average's number of maps, is the share that chance adds
    # The effective rank of the correlations; real recordings have over 2.4.
    LEAST_MAPS = 1.8
    # In noise the partners are hardly more alike than the neighbours are.
    CLEAR_PARTNERS = {19: 1.3, 32: 1.7}  # a factor, by the number of electrodes
    # Chance adds this to that factor, divided by the number of samples.
    CHANCE_SAMPLES = 18
    # Noisy averages of sound caps pass that factor by up to a fifth, and nearly all
    # scrambled ones by this much. Below it a verdict counts for less.
    DOUBT_OF_PARTNERS = 0.5
    BENEFIT_OF_DOUBT = 0.2  # of a clear verdict, for each further subject of a cap
    MIDLINE = 0.1  # head radii to each side
    # A step at the midline over steps elsewhere. One reference gives up to 2.4, and 17 in
    # averages, which hold few maps. So only a gross step is told in those.
    MIXED_REFERENCE = 4
    MIXED_REFERENCE_OF_AVERAGE = 25
