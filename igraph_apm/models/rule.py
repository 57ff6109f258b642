"""Every number that decides a scan's results, and those that say how hard it tries."""

import math
from dataclasses import dataclass

from igraph_apm._runtime.pickles import stored
from igraph_apm.data.rule import DATA_RULE, FEATURE_RULE, DataRule, FeatureRule


@stored
@dataclass(frozen=True)
class TreeRule:
    # The tree. Stretches of the resolution are in doublings.
    replicas: int = 2  # read at each resolution; more found no more known groups, and cost their square
    smallest: int = 3  # vertices; a pair is only an edge, unless a level vouches for it
    crisp: float = 0.6  # found exactly for this long, a community is no accident of its neighbours' merging
    crisp_share: float = 0.7  # of its persistence, for a level's community to count as one whole
    least_exact: float = 0.1  # among such wholes, a community that is never found exactly is a splinter
    passage: float = 1.5  # crisp communities that give way to others within this stretch have none between
    size_power: float = 0.9  # near 1, so that each vertex has about the same say in what is strong
    persistence_power: float = 0.5  # higher neglects real groups without a plateau, and lower ranks noise
    level_favour: float = 1.2  # of two versions of a community, the tested one is taken
    same: float = 0.8  # the Jaccard index at which two communities are versions of one
    intact: float = 0.5  # the least Jaccard index between a community and what nesting leaves of it
    slight: float = 1 / 16  # a community that holds less of a candidate is nothing like it

    # The cut.
    starts: int = 8  # partitions to merge down from; still finer ones seldom win
    merged_at_once: float = 0.5  # of the mergers still to make; one at a time takes quadratic time
    least_merged_at_once: float = 0.05  # of the number asked for, so that the rounds do not grow with it
    leakage_power: float = 0.15  # without it, halving a large group can beat parting two small ones
    without_splinters: float = 1.08  # the lead of a cut in which no vertex or pair makes up the number

    # The hierarchy.
    dividing: tuple[float, ...] = (0.5, 1.0)  # resolutions of modularity; a low one gives few parts at a time
    uniting: float = 0.67  # at most this share of the communities is left at the next depth up

    # Local communities.
    agreed: float = 0.6  # the least Jaccard index with another replica's
    mostly_free: float = 0.75  # of a community's members, for it to enter an assembled partition

    # The cover.
    least_tie: float = 0.3  # of a vertex's weight in its own community; less is a contact, not a membership
    least_links: float = 2.5  # one or two edges, however unlikely, make no member
    false_discoveries: float = 0.1  # the share of further memberships that chance may account for
    suspicion: float = 0.1  # the p-value at which the first round sets a vertex aside as no sample of chance
    rounds: int = 3  # each round counts the memberships that the one before found


@stored
@dataclass(frozen=True)
class LocalRule:
    """Of the communities that grow from a few vertices."""

    time: float = 3.0  # for which heat spreads: the mean length of a walk
    steps: int = 10  # the longest walk
    smallest: int = 3  # vertices
    belonging: float = 0.25  # of the members' share of weight inside, that the seeds must have too
    naming: float = 0.5  # of the cost of its name, that a set pays in the ranking; at 1, no small one is left
    by_strength: float = (
        0.7  # the evidence is divided by this power of the strength, and the root of the size
    )
    apart: float = 2.0  # the least ratio of two answers' sizes


LOCAL_RULE = LocalRule()
TREE_RULE = TreeRule()


@stored
@dataclass(frozen=True)
class Rule:
    """A study varies a number with `dataclasses.replace`. docs/benchmarks.md has what changing each does."""

    data: DataRule = DATA_RULE
    tree: TreeRule = TREE_RULE
    features: FeatureRule = FEATURE_RULE
    local: LocalRule = LOCAL_RULE

    # The choice of a model. Unevenness is a standard deviation, as a share of the mean.
    uneven_weights: float = 0.5  # from here on their square roots are taken
    uneven_strengths: float = 0.5  # from here on a graph has hubs
    uneven_dense_strengths: float = 0.1  # groups in dense weights can differ so little that this hides them
    dense: float = 0.5  # of all pairs
    largest_fragment: int = 2  # vertices; after a solve of the APM they join their neighbours

    # Parts.
    by_parts: bool = True  # whether each component is judged by itself, and without its trees
    least_cycles: int = 6  # independent ones, in a component that can be divided; two cliques of 4 have six
    most_parts: int = 12  # small components that get a scan of their own; further ones share a walk
    heavy: float = 0.2  # of the weight; a community with less does not set the scale for the others
    loose_border: float = 0.25  # the conductance up to which a heavy community can count as a component
    hidden_gain: float = 1.0  # nats for each vertex beside it; groups that gain less may be left to level 2

    # The description length.
    shortfall: float = 0.25  # of the best description's fit, by which that of the first level may be longer
    tie: float = 0.02  # of the gain, within which a background is as good as a partition
    refuses_fragments: bool = True  # whether small communities without cycles must gain something

    # The importance of layers.
    folds: int = 8
    memory: float = 0.8  # of the earlier rounds' counts, which came from worse communities
    # While it learns, this much of a layer's lead is believed even if chance could explain it. Otherwise
    # noise that hides the communities in the first round would hide them in all.
    boldness: float = 0.6
    least_importance: float = 0.02  # so that a layer still places the vertices that only it has

    # The score.
    sharpness: int = 16  # agreement is raised to this power, so 0.99 counts almost fully and 0.85 hardly
    ample_bits: float = 30  # per vertex; beyond this, the fit to the edges outweighs the other factors
    usual_groups: float = 5  # that hold the weight in equal shares
    preference: float = 0.35  # for that many groups
    longest_plateau: float = math.inf  # doublings; a longer one adds nothing
    # Clusters that lie far apart share almost no neighbours, so a coarse partition of points lasts almost
    # without end, however much structure there is inside its communities.
    longest_plateau_of_points: float = 1.0
    in_unions: float = 1 / 3  # of the vertices; with more in unions of groups, the last plateau is void
    pooling: float = 1.5  # doublings over which the agreement is averaged to choose a level
    slicing: float = 0.6  # of its score, from which components of points go before a plateau that slices them
    core_trials: int = 2  # solves of the groups that all of the first level's replicas keep together
    luck: float = 0.3  # over the number of replicas: the share of a score that may be chance

    # From scores to levels.
    reproducible: float = 1 / 3  # the least NMI between a level's replicas
    own_entropy: float = 0.5  # with less left once singletons have joined, they made the partition
    same_structure: float = 0.93  # the similarity, or ARI, at which two partitions count as one
    unanimous: float = 0.99  # ARI
    unlike: float = 0.6  # the similarity below which a partition is another choice
    sharp_plateau: float = 0.8  # doublings
    weakest: float = 0.25  # of the best score, for a level that does not stand out
    best_version: bool = True  # whether a level is taken where its strays have joined their communities
    least_support: float = 0.4  # below it, a community may be a fragment of another
    choices: int = 3  # levels to offer from a gradual range
    most_levels: int = 6

    # What a further level must add to a stronger one.
    naming_share: float = 0.75  # of the cost of its labels; the best cuts of random groups gain up to 0.6
    contrast: float = 2  # between the edges that its mergers take in and the others, where edges are few

    anchoring: float = 0.2  # of the model's chance, above a half, for a vertex that only others cast doubt on
    least_probability: float = 0.001  # a smaller one is kept only for a vertex's own community

    # Faint groups.
    frozen: float = 0.4  # ARI, below which replicas stick in chance patterns, and their scores are not pooled
    plain_cohesion: float = 0.75  # many groups that keep this share of their edges inside are not faint
    block_triangles: float = 1.25  # times those of a block model; a graph with more is none
    recurring: float = 0.8  # ARI from which replicas end in one state; if thermal ones do not, the walk leads
    least_group: float = 0.1  # of the mean size; a smaller one is a knot, which is for the walk to find

    # Single communities.
    largest_score: float = 2.0  # standard deviations; a weight's logarithm counts for no more
    reach: float = 0.4  # of the cost of its name; a community that lacks more evidence is not improved
    climbing_rounds: int = 6  # of adding vertices to a group and dropping some
    smallest_group: int = 10  # that makes a level by itself; smaller cliques arise at once, as co-authors do
    dense_group: float = 3.0  # times the median degree; other communities must pass without such groups too
    most_held: float = 0.9  # of the vertices; a larger community is only what the others leave over
    least_cohesion: float = 0.5  # of the others' extra links inside, for the largest to be more than that

    # A background. The first three apply where a partition has passed, and could be the better account.
    least_background: float = 0.15  # of the vertices; every network has a rim that is hard to place
    background_links: tuple[float, float] = (0.7, 1.07)  # among its vertices, over those that chance gives
    background_degree: float = 0.9  # its least, over that of the groups' members outside their groups
    ambient_trees: float = 0.2  # of the groups' trees for each vertex; a background with more takes them all
    blurred_triangles: float = 0.2  # spare ones for each edge, up to which a blurred rest is searched
    surely_background: float = 2 / 3  # of the vertices; a smaller rest that hangs together is one more group

    # Where edges close triangles, no null model fits, and more is asked.
    closure: float = 2  # times the triangles of chance, on the edges between vertices of low degree
    least_closure: float = 0.05  # such triangles for each of those edges
    # The multiple of its labels' cost that a partition must gain: least, rise with the triangles, most.
    asked_of_partitions: tuple[float, float, float] = (0.85, 0.4, 1.1)
    asked_of_groups: float = 3  # the rise, with the triangles, of the surplus that a group needs; up to 1

    # The test.
    false_alarms: float = 0.01  # allowed for a whole scan
    discount: float = 1 / 16  # the power of the replicas' ARI by which a candidate's bits are multiplied
    hopeless: float = 2.0  # standard deviations; a candidate with a smaller lead gets no more null graphs
    least_spread: float = 0.6  # bits, times √vertices; null graphs that collapse all give the very same value
    lone_spread: float = 0.03  # of a single null graph's bits; with many edges they vary by less
    bisection_share: int = 5  # times stricter is its test, since the bits of null graphs have a long tail
    least_thermal_spread: float = 2.0  # bits; on most null graphs belief propagation finds exactly nothing
    largest_clique: int = 6  # that a null graph keeps; a larger one counts as a group
    few_triangles: float = 2.5  # times those of chance
    sparse: float = 10  # further edges at the end of an edge; up to here even a few triangles matter
    many_edges: int = 5000  # from here on, null graphs all collapse at much the same resolution

    # Stand-ins for what was not solved.
    plain_step: float = 1 / 3  # doublings between listed resolutions whose unit is unknown
    widest_gap: float = 2.0  # doublings; no more is assumed of a stretch between two resolutions

    @property
    def least_bits(self) -> float:
        """The evidence that a level, a further level or a further group must bring."""
        return -math.log2(self.false_alarms)


RULE = Rule()


@dataclass(frozen=True)
class Effort:
    """More effort sharpens the evidence that the rule judges. It does not change what counts as a level."""

    tiny_graph: int = 20_000  # vertices and entries; our own solves of a smaller one cost next to nothing

    # Replicas, where the caller does not say how many.
    replicas: int = 8  # at each level, and everywhere on a tiny graph or without a walk
    scouts: int = 2  # that walk the whole route
    large_graph: int = 200_000  # vertices and entries
    replicas_of_large_graph: int = 4  # which all walk the whole route

    # The route through the resolutions.
    most_resolutions: int = 200
    idle_steps: int = 6  # after this many without news, the stride doubles
    longest_stride: int = 4
    giant: float = 0.9  # of the vertices; beside a community this large, little is left to find
    too_fine: int = 160  # groups of equal size; a level of more needs a wide plateau, which long steps find

    # Filling in between the steps.
    fill_in_share: float = 0.25  # of the resolutions solved from scratch, in two rounds
    fill_in_steps: tuple[int, ...] = (4, 4, 1)  # of a walk, in each round
    scouting_fill_in_steps: tuple[int, ...] = (4, 2)
    tiny_fill_in_steps: tuple[int, ...] = (6, 6, 4)
    most_bisections: int = 6  # of a step in which the graph collapses
    wide_gap: float = 0.4  # doublings; the flank of a finer structure is filled in if it is wider
    finest_gap: float = 0.15  # doublings; a narrower one is never halved

    # Comparing resolutions.
    pairs_across: int = 8  # of replicas

    # Null graphs.
    null_rounds: tuple[int, ...] = (3, 6, 12, 24)  # null graphs in all; only undecided candidates go on
    few_nulls: tuple[int, ...] = (1, 2)  # before those, on a graph of many edges
    null_share: float = 0.35  # of the survey's solves, which the test's later rounds may bring its own to
    tiny_null_share: float = 1.5


EFFORT = Effort()
