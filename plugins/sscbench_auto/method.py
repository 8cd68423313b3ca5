"""`auto`: build varied graphs, and cluster by their consensus."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, ClassVar

import numpy as np

from sscbench import Affinity, AffinityBuilder, Context, InnerMethod, Range, SearchSpace, Span
from sscbench.arrays import IntArray, Matrix
from sscbench_auto.ridge_graph import RidgeGraph

if TYPE_CHECKING:
    from sscbench_auto.members import Member

# The sample on which the choice is made grows until it holds this many per cluster.
_MIN_PER_CLUSTER = 20
# Only the best cuts are witnesses. The others may disagree because they do not suit the data.
_N_WITNESSES = 7


@dataclass
class Auto(AffinityBuilder):
    """The consensus of up to 14 graphs from `ensc-plus` and `ridge-graph`.

    Each graph is cut into k clusters, and the more convincing cuts get more votes. The result, of
    shape (n_samples, n_samples), has the graphs' links, each weighted by the votes for keeping it.
    `info["chosen"]` is a spec of the graph with the most votes. `consensus.py` has the rules.

    Three graphs are of `ensc-plus`, for subspaces. Eight of `ridge-graph` have few links, for
    subspaces and curved classes, and three have up to 20, for noisy classes such as topics. With
    missing entries, `pzf-ensc` replaces `ensc-plus`, and the others get each feature's mean.

    It merges copies. If the median sample lies within 5% of the mean's length from the mean, it
    subtracts the mean and records `centered`; to run `chosen` on such data, add `center=true` to
    the dataset. It does not remove a smaller offset, which hurts where subspaces are crowded.

    Parameters
    ----------
    cohesion, agreement
        The weights of those two terms in a cut's score: see `consensus.Ballot`.
    choose_on
        With more samples than this, the votes are taken on a random draw of this size, and the
        graph with the most is then built on all.
    """

    name = "auto"
    designed_on = "standard"
    accepts_sparse = True
    accepts_missing = True
    merges_duplicates = True
    removes_offset = True
    spectral = RidgeGraph.spectral
    search_space: ClassVar[SearchSpace] = {"cohesion": Span(0, 1), "agreement": Span(0, 2)}

    cohesion: Annotated[float, Range(at_least=0)] = 0.5
    agreement: Annotated[float, Range(at_least=0)] = 0.5
    choose_on: Annotated[int, Range(at_least=100)] = 12_000

    def method_specs(self) -> list[str]:
        return ["ensc-plus", "pzf-ensc", RidgeGraph.name]

    def warm_up(self, context: Context) -> None:
        from sscbench_auto import clean_split  # noqa: F401

        for spec in self.method_specs():
            InnerMethod(spec).warm_up(context)

    def build(self, X: Matrix, context: Context) -> Affinity:
        from sscbench_auto.clean_split import clean_cuts
        from sscbench_auto.consensus import Ballot, cut_all

        size = max(self.choose_on, _MIN_PER_CLUSTER * (context.n_clusters or 0))
        is_drawn = X.shape[0] > size
        drawn = X[np.sort(context.random_state.permutation(X.shape[0])[:size])] if is_drawn else X
        members = self.members(drawn, context, is_drawn=is_drawn)
        counts = [] if context.n_clusters else _likely_counts(drawn, members, context)
        cuts = cut_all(
            [each.affinity.weights for each in members], context.n_clusters or counts[0], context
        )
        ballot = Ballot(cuts, self.cohesion, self.agreement)
        ranked: list[int] = np.argsort(-ballot.scores, kind="stable").tolist()
        voters = clean_cuts(drawn, members, cuts, ranked) or ranked
        chosen, runner_up = (members[i] for i in list(dict.fromkeys(voters + ranked))[:2])
        witnesses = np.array([cuts[i].labels for i in voters[:_N_WITNESSES]])
        if is_drawn:
            affinity, witnesses = (
                chosen.on_all(X, context),
                witnesses[:, _nearest(X, drawn, context)],
            )
            remark = f"Chose {chosen.spec} on {size:,} of the samples."
        else:
            weights = ballot.joined_graph(voters)
            affinity = replace(chosen.affinity, weights=weights)
            remark = f"Weighed {len(members)} graphs. {chosen.spec} had the most votes."
        return replace(
            affinity,
            info=affinity.info | {"chosen": chosen.spec, "runner_up": runner_up.spec},
            cluster_counts=counts,
            remarks=[remark],
            witnesses=witnesses,
        )

    def members(self, X: Matrix, context: Context, *, is_drawn: bool = False) -> list[Member]:
        """Build the graphs."""
        from sscbench_auto.members import N_MEMBERS, ensc_members, ridge_members

        members = list(ensc_members(X, context))
        # A balanced graph that is whole on a sample may crumble on all.
        for member in ridge_members(X, context, may_balance=not is_drawn):
            members.append(member)
            context.progress(len(members), N_MEMBERS, "graphs")
        return members


def _likely_counts(X: Matrix, members: list[Member], context: Context) -> list[int]:
    from sscbench import rank_cluster_counts
    from sscbench.numerics import zero_filled

    first, *others = (each.affinity.weights for each in members if each.helps_count)
    return rank_cluster_counts(zero_filled(X), first, context, other_graphs=others)


def _nearest(X: Matrix, drawn: Matrix, context: Context) -> IntArray:
    from sscbench.numerics import Scanner, nearest_atoms, zero_filled

    return nearest_atoms(zero_filled(X), Scanner(zero_filled(drawn), context), context)
