"""One top-k question: its filters, the solver that answers it, and its rows in memory."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from distsim.core import progress
from distsim.core.arrays import Ints
from distsim.core.rows import Rows
from distsim.job import choosing
from distsim.job.all_matches import FIRST_K
from distsim.job.blocks import Block, block_count, cut, ranked, solving
from distsim.job.hopeless import refusing_hopeless
from distsim.job.job import FailedCheck, Job
from distsim.job.ranker import Ranker
from distsim.job.tally import Cut, Limit
from distsim.measures.shares import is_sum_over_walks
from distsim.output.options import ALL, ListOptions


class Search:
    """Nothing is set up until the ranker is needed.

    Under `local`, a solver that was audited on more sources than these is audited on these too if
    `audits_sources`. That takes exact solves, which a quick question cannot afford.
    """

    def __init__(
        self,
        job: Job,
        matching: ListOptions,
        sources: Ints,
        audits_sources: bool = True,
        lists_all: bool = True,
    ) -> None:
        self.lists_all = lists_all  # and does not only set up for them
        self.job, self.matching, self.sources = job, matching, sources
        self.outline, self.audits_sources = job.graph.outline, audits_sources
        self.targets = choosing.choose_targets(matching, job)
        self.k: int = self.outline.vertices - 1 if matching.k == ALL else matching.k
        self.counts_cut = matching.min_score is not None and matching.k != ALL
        self.selection = choosing.make_selection(matching, self.k, self.outline, self.targets)
        self.length = self.selection.k  # of the ranker's lists
        if matching.min_score is not None:
            self._choose_lengths()

    def _choose_lengths(self) -> None:
        """A place beyond k tells whether a list was cut, but is not worth a second set-up."""
        kept, most = self.job.graph.kept_length(self.selection), self.outline.vertices - 1
        if self.matching.k == ALL:
            self.length = tuned_for = min(kept or FIRST_K, FIRST_K, most)
        else:
            self.length = min(self.k + 1, most)
            tuned_for = kept if kept == self.k else self.length
            if is_sum_over_walks(self.job.asked.measure):
                self.length = tuned_for
        self.selection = self.selection._replace(k=tuned_for)

    @cached_property
    def ranker(self) -> Ranker:
        return self._audited_ranker()._replace(k=self.length, is_unlimited=self.matching.k == ALL)

    def _audited_ranker(self) -> Ranker:
        with refusing_hopeless(self.job, self.lists_all) as most_seconds:
            ranker = self.job.graph.ranker(self.selection, self.sources, most_seconds=most_seconds)
        if ranker.audited is None:
            return ranker
        if self.audits_sources and not ranker.was_audited_on(self.sources):
            progress.current().stage("Auditing a fresh sample")
            ranker = ranker._replace(audited=ranker.audit(np.sort(self.sources)))
        if not ranker.has_passed and not ranker.was_audited_on(self.sources):
            ranker = self.job.graph.ranker(self.selection, self.sources, anew=True)
        self.require_passed(ranker)
        return ranker

    def require_passed(self, ranker: Ranker) -> None:
        if not ranker.has_passed:
            raise FailedCheck(
                "the audit found too many sources outside --tol, so the job is not finished; "
                "use --method exact, or a smaller --tol",
                self.summary(**self.served_by(ranker)),
            )

    def blocks(self, count: int | None = None) -> list[Block]:
        sources = len(self.sources)
        count = count or block_count(self.job, self.ranker, sources, sources * self.selection.k)
        return cut(self.ranker.order(self.sources), count)

    def rows(self) -> tuple[Rows, Cut]:
        """In the order of the sources."""
        ranker = self.ranker
        with solving(self.job, ranker, len(self.sources)):
            rows = Rows.joined([rows for _, rows in ranked(self.job.graph, ranker, self.blocks())])
        rows, cut = self.limit.applied(rows)
        if len(self.sources) == 1:
            return rows, cut
        by_index = np.argsort(self.sources)
        place = by_index[np.searchsorted(self.sources, rows.source, sorter=by_index)]
        return rows.take(np.argsort(place, kind="stable")), cut

    @property
    def limit(self) -> Limit:
        can_cut = self.counts_cut and self.k < self.outline.vertices - 1
        return Limit(self.k if can_cut else None, self.length > self.k)

    def cut_figures(self, cut: Cut) -> dict[str, Any]:
        figures = {"lists_cut": cut.surely + cut.perhaps, "lists_cut_is_exact": not cut.perhaps}
        return figures if self.counts_cut else {}

    def recorded(self) -> dict[str, Any]:
        """For a footer, where -k all is a k that no list can exceed."""
        return choosing.recorded(replace(self.matching, k=self.k))

    def served_by(self, ranker: Ranker | None = None) -> dict[str, Any]:
        ranker = ranker or self.ranker
        audit = {} if ranker.audited is None else {"audit": dict(ranker.audited)}
        return self.job.served_by(ranker.scorer) | audit

    def summary(self, **figures: Any) -> dict[str, Any]:
        counts = {"parts_written": 0, "parts_reused": 0}
        return self.job.summary(k=self.matching.k, sources=len(self.sources), **counts | figures)
