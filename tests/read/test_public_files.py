import pytest

from distsim.commands.read_graph import read_graph
from tests.read.reading import read

COUNTS = {
    "graphs/ca-GrQc.txt": (5241, 14484),
    "graphs/email-Enron.txt.gz": (36692, 183831),
    "graphs/deezer_HU_edges.csv": (47538, 222887),
    "graphs/road-usroads.mtx": (129164, 165435),
    "graphs/tech-RL-caida.edges.gz": (190914, 607610),
    "graphs/socfb-Northwestern25.edges.gz": (10567, 488337),
    "graphs/WormNet.v3.benchmark.txt": (2445, 78736),
    "graphs/cora_edgelist.txt": (2708, 5278),
    "roget/Roget.net": (1010, 3648),
    "roget/roget.tsv": (1010, 3648),
    "formats/511145.protein.physical.links.v12.0.txt.gz": (3043, 42658),
    "formats/string_interactions.tsv": (290, 1728),
    "formats/asoiaf-book1-edges.csv": (187, 684),
    "formats/ca-netscience.mtx": (379, 914),
    "formats/soc-dolphins.damaged.mtx": (62, 159),
    "formats/dolphins.net": (62, 159),
    "formats/us-air97.net": (332, 2126),
    "formats/fb-pages-food.edges": (620, 2091),
    "formats/moreno_oz.edges": (217, 1839),
    "formats/out.subelj_euroroad_euroroad": (1174, 1417),
    "formats/galFiltered.sif": (330, 358),
    "formats/karate.gml": (34, 78),
    "formats/karate.graph": (34, 78),
    "formats/karate_club.graphml": (34, 78),
    "formats/lesmiserables.gml": (77, 254),
    "formats/openflights_usa.graphml.gz": (546, 2781),
    "formats/nx_empty_dict.edgelist": (74, 70),
    "formats/nx_two_attrs.edgelist": (112, 129),
}


@pytest.mark.filterwarnings("ignore::distsim.errors.DistsimWarning")
@pytest.mark.parametrize("name", COUNTS)
def test_published_counts(shared_data, name):
    graph = read_graph(shared_data / name)
    assert (graph.adjacency.vertices, graph.adjacency.edges) == COUNTS[name]
    assert bool(graph.reading.assumptions) == ("damaged" in name)


@pytest.mark.parametrize(
    ("first", "second"),
    [("roget/Roget.net", "roget/roget.tsv"), ("formats/karate.gml", "formats/karate.graph")],
)
def test_two_formats_of_one_graph_agree(shared_data, first, second):
    assert read(shared_data / first).edges == read(shared_data / second).edges


@pytest.mark.parametrize(
    ("name", "weight", "edge"),
    [
        ("lesmiserables.gml", "weight", ("Myriel", "Valjean", 5)),
        ("asoiaf-book1-edges.csv", "weight", ("Addam-Marbrand", "Tywin-Lannister", 6)),
        ("string_interactions.tsv", "combined_score", ("Antp", "Dfd", 0.999)),
        ("nx_two_attrs.edgelist", "EdgeBetweenness", (25, 27, 3216)),
    ],
)
def test_weights(shared_data, name, weight, edge):
    assert edge in read(shared_data / "formats" / name, weight=weight).edges


@pytest.mark.parametrize(("school", "size"), [("a", 1090), ("b", 1302), ("c", 1996), ("d", 1530)])
def test_the_papers_schools(shared_data, school, size):
    path = shared_data / f"schools/school_{school}_edges.csv"
    assert read_graph(path, min_weight=2, largest_component=True).adjacency.vertices == size
