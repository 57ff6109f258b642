"""Every number that decides which levels a scan reports. docs/benchmarks.md has what changing each does."""

# The score.
SHARPNESS = 16  # agreement is raised to this power, so that 0.99 counts almost fully and 0.85 hardly at all
AMPLE_BITS = 30  # per vertex; beyond this, the fit to the edges outweighs the other factors
USUAL_GROUPS = 5  # that hold the weight in equal shares
PREFERENCE = 0.35  # for that many groups

# From scores to levels.
REPRODUCIBLE = 1 / 3  # the least NMI between a level's replicas
SAME_STRUCTURE = 0.93  # the similarity, or ARI, at which two partitions count as one
UNANIMOUS = 0.99  # ARI
UNLIKE = 0.6  # the similarity below which a partition is another choice
SHARP_PLATEAU = 0.8  # doublings
WEAKEST = 0.25  # of the best score, for a level that does not stand out
STRAY = 0.4  # the support below which a community may be a fragment of another
CHOICES = 3  # levels to offer from a gradual range
MOST_LEVELS = 6

# The test.
FALSE_ALARMS = 0.01  # allowed for a whole scan
DISCOUNT = 1 / 16  # the power of the replicas' ARI by which a candidate's bits are multiplied
LEAST_SPREAD = 0.6  # bits, times √vertices; null graphs that collapse all give the very same value

# Bounds on the work, and stand-ins for what was not solved. They are no part of the rule.
PAIRS_ACROSS = 8  # of replicas, to compare two resolutions
NEGLIGIBLE = 0.003  # a plateau is followed until the agreement is below this
PLAIN_STEP = 1 / 3  # doublings between listed resolutions whose unit is unknown
WIDEST_GAP = 2.0  # doublings; no more is assumed of a stretch that was not solved
ROUNDS = (3, 6, 12, 24)  # null graphs in all; only undecided candidates go on
HOPELESS = 2.0  # standard deviations; a candidate with a smaller lead gets no more null graphs
