"""One top-k question: its filters, the solver that answers it, and its rows in memory."""

from functools import cached_property
from typing import Any

import numpy as np

from distsim.core import progress
from distsim.core.arrays import Ints
from distsim.core.options import MatchOptions
from distsim.core.rows import Rows
from distsim.job import choosing
from distsim.job.blocks import Block, block_count, cut, ranked, solving
from distsim.job.job import FailedCheck, Job
from distsim.job.ranker import Ranker


class Search:
    """Nothing is set up until the ranker is needed.

    Under `local`, a solver that was audited on more sources than these is audited on these too if
    `audits_sources`. That takes exact solves, which a quick question cannot afford.
    """

    def __init__(
        self, job: Job, matching: MatchOptions, sources: Ints, audits_sources: bool = True
    ) -> None:
        self.job, self.matching, self.sources = job, matching, sources
        self.outline, self.audits_sources = job.graph.outline, audits_sources
        self.targets = choosing.choose_targets(matching, self.outline, job.reading.encoding)
        self.selection = choosing.make_selection(matching, self.outline, self.targets)

    @cached_property
    def ranker(self) -> Ranker:
        ranker = self.job.graph.ranker(self.selection, self.sources)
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

    def rows(self) -> Rows:
        """In the order of the sources."""
        ranker = self.ranker
        with solving(self.job, ranker, len(self.sources)):
            rows = Rows.joined([rows for _, rows in ranked(self.job.graph, ranker, self.blocks())])
        if len(self.sources) == 1:
            return rows
        by_index = np.argsort(self.sources)
        place = by_index[np.searchsorted(self.sources, rows.source, sorter=by_index)]
        return rows.take(np.argsort(place, kind="stable"))

    def served_by(self, ranker: Ranker | None = None) -> dict[str, Any]:
        ranker = ranker or self.ranker
        audit = {} if ranker.audited is None else {"audit": dict(ranker.audited)}
        return self.job.served_by(ranker.scorer) | audit

    def summary(self, **figures: Any) -> dict[str, Any]:
        counts = {"parts_written": 0, "parts_reused": 0}
        return self.job.summary(k=self.matching.k, sources=len(self.sources), **counts | figures)
