"""One list for several sources, each with a weight."""

import networkx as nx
import numpy as np
import pytest

from distsim.core.accuracy import list_error
from distsim.core.selection import Selection
from distsim.job.together import joint_list
from distsim.measures.table import MEASURES
from tests.measures.definitions import matrix_of, set_up


@pytest.mark.parametrize("measure", MEASURES)
def test_sources_count_by_their_weights_in_a_joint_list(measure):
    a, sources, weights = matrix_of(nx.karate_club_graph()), np.r_[2, 16, 30], np.r_[3.0, 0.0, 0.5]
    scorer = MEASURES[measure].prepare(*set_up(a, measure))
    truth = scorer.columns(sources) @ weights / weights.sum()
    targets, scores, _ = joint_list(scorer, Selection(8), sources, weights)
    assert list_error(targets, scores, truth, ~np.isin(range(len(a)), sources), 8) <= 2e-5
