"""Every number that judges points and series. Those that only bound the work stand beside that work.

Those on fill values, copies and links act as a graph is built. The rest act in a scan, through its rule.
"""

from dataclasses import dataclass

from igraph_apm._runtime.pickles import stored


@stored
@dataclass(frozen=True)
class DataRule:
    sure_z: float = 4.0  # standard errors that show a skew or a valley in a column, or a factor among series

    # Fill values, such as netCDF's 9.97e36. Beside one, the other values of a column are lost to round-off.
    fill_size: float = 1e15
    fill_jump: float = 1e9  # times the next smaller value of its column

    # Copies. A clump's width is measured against the distance to the nearest row outside it.
    small_clump_widths: tuple[float, ...] = (0.3, 0.03, 0.001)  # the widest that chance does not explain
    large_clump_width: float = 0.1  # it has enough rows to be a group, so it must be tighter
    many_clumps: int = 40  # fewer large clumps than this are groups, however tight they are
    noise_reach: float = 4.0  # times the usual width of a clump, within which rows are copies too
    chance_repeats: float = 0.05  # where shuffled columns repeat this share of the rows, repeats are density
    same_series: float = 0.999  # the correlation from which a column is a copy of another

    # The columns of one population.
    coarse_share: float = 0.1  # of the rows share one value; the steps of such a column are no gaps
    skewed: float = 1.0  # milder skew and kurtosis change a neighbour graph too little to matter
    kurtosis: tuple[float, float] = (-1.0, 3.0)  # two Gaussians that still make one mode stay above -1
    stepped_spread: float = 1.5  # times the null graphs' least spread, since the Gaussian behind is a guess
    outlier_reach: float = 3.0  # times the range of the rest, to which a few outliers are drawn in

    # Gaps between communities.
    gap_neighbors: int = 15  # whatever k is: with few neighbours, one population falls into pieces by chance
    gap_z: float = 3.6
    growth: float = 1.5  # among many groups, a pair is tested anew only once either has grown so much
    doubt: float = 1.5  # a valley this far short of significance waits until other groups have been joined
    depth: float = 0.75  # the floor's share of the sides' density; with enough points any ripple would count
    smallest_group: int = 6  # fewer points cannot show a gap
    shape_drop: float = 0.5  # a floor whose local density is lower by less, in logarithms, is mere shape
    sheet_dimensions: int = 4  # in more, neighbours reach across a valley and so understate it

    # Rare groups.
    rare_share: float = 0.1  # of the points, at most
    all_rare_share: float = 0.25  # where small groups hold more, they are the rule, and a level of their own
    rare_size: int = 300  # a larger group holds its own in a scan
    one_sided_weight: float = 0.1  # of a link to a neighbour that has nearer ones, in the search for them
    rare_distance: float = 4.0  # from the centre of a neighbouring group, in its standard deviations
    finest_community: int = 100  # points, roughly, at the highest resolution that is searched for them
    resolution_ratio: int = 6  # between the resolutions of that search
    rare_evidence: float = 5.0  # the log-likelihood that a mode gains over the best tail without one

    # New points. One is unlike all the old ones if it is more remote than all but this share, by this factor.
    novel_share: float = 0.01
    novel_margin: float = 1.1

    # Series.
    series_neighbors: int = 10
    series_sharpness: int = (
        4  # a neighbour weighs its correlation, relative to the strongest's, to this power
    )
    common_share: float = 0.9  # of what all columns share is taken out; the rest keeps a single group linked
    prior_rows: int = 10  # a correlation over this many shared rows is halved
    fitted_rows: float = 3  # independent rows that fitting the means, the factor and the spectra uses up
    most_lost_rows: float = 1 / 3  # the share by which a null table may be shorter for that
    small_table: int = 100  # rows or columns
    doubted_alarms: float = 0.01  # times the usual rate, for a small table that shows no second factor

    # Graphs and distances that others made.
    lost_edges: float = 0.1  # a neighbour graph that lacks this share is a part of one
    lost_special_edges: float = 0.5  # the same, for one that cannot be built anew; it gets a warning
    surplus_edges: float = 2.0  # with this many edges for each neighbour, a graph links more than neighbours
    real_axis: float = 2.0  # times the most negative eigenvalue, for an axis that places distances to count
    sphere_width: float = 1e-3  # of its radius; it allows for distances in single precision
    same_neighbors: float = 0.5  # the share of edges that the data must explain to stand in for a graph


DATA_RULE = DataRule()


@stored
@dataclass(frozen=True)
class FeatureRule:
    # What neighbours share.
    components: int = 48  # of the measurements, and as many of the words
    vertices_per_component: int = 5  # with fewer, shuffled features fit the edges too
    iterations: int = 2
    widest: float = 4.0  # times the usual spread of a column, up to which a wider one counts for more
    false_alarms: float = 0.005
    least_shuffles: int = 3
    beyond_doubt: float = 1e-5  # the estimated p-value that spares further shuffles
    ample: float = 0.35  # nats, or half a bit, that its neighbours tell about a vertex
    related: float = 0.1  # of what their own level tells about the features, that the edges' must tell too

    # The model.
    hops: int = 3  # over which the features are averaged
    attraction: float = 8.0  # of two vertices with the same features, in units of resolution
    usual_resolution: float = 2.0  # at which partitions are scored
    unlike: float = 0.75  # the similarity below which a partition is another choice
    pieces: int = 128
    pieces_per_group: int = 4
    most_pieces: int = 512
    sampled: int = 20  # vertices for each piece

    # The likelihood, which places each vertex of a level.
    shrinkage: tuple[float, float] = (1.0, 0.1)  # towards a sphere, of the averaged features and the own
    refinements: int = 15
    first_refinements: int = 3  # before communities are parted and joined
    settled: float = 0.003  # of the vertices, that may still move
    temperature: float = 2.0  # the model counts the same neighbours twice, and so is too sure
    gap: float = 2.0  # between two halves, over their summed spreads; a uniform spread has 1.73

    null_solves: int = 2
    margin: float = 1.25  # over the largest contrast in those, since they are few


FEATURE_RULE = FeatureRule()
