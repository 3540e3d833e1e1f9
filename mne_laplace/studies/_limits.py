"""The largest study that is taken. The command reads this before it loads MNE."""

# That resolves p to a millionth, and the signs of a thousand subjects then take 1 GB.
MOST_PERMUTATIONS = 1_000_000
# A thousand subjects with ten files each have a tenth of either.
MOST_ROWS = 100_000
MOST_BYTES = 20_000_000
