"""Every number that decides which levels a scan reports. docs/levels.md has what each one does."""

# The score.
SHARPNESS = 16  # agreement is raised to this power, so that 0.99 counts almost fully and 0.85 hardly at all
AMPLE_BITS = 20  # per vertex; beyond this, the fit to the edges outweighs the other factors
USUAL_GROUPS = 10  # of equal size; fewer on a graph of under a thousand vertices
PREFERENCE = 0.3  # for that many groups

# From scores to levels.
SAME_STRUCTURE = 0.93  # similarity
UNLIKE = 0.6
SHARP_PLATEAU = 0.8  # doublings
UNANIMOUS = 0.99  # ARI
WEAKEST = 0.25  # of the best score, for a level that does not stand out
REPRODUCIBLE = 1 / 3  # the least NMI and ARI between replicas
STRAY = 0.4  # the support below which a community may be a fragment of another
MOST_LEVELS = 6
CHOICES = 3  # levels to offer from a gradual range

# The test.
FALSE_ALARMS = 0.02  # allowed for a whole scan
DISCOUNT = 1 / 8  # the power of the replicas' ARI by which a candidate's bits are multiplied
LEAST_SPREAD = 4.0  # bits; null graphs that collapse all give the very same value
