"""The paper's Table I: the words most like four others in Roget's Thesaurus.

It needs Roget.net, the cross-references from Knuth's Stanford GraphBase as published in Batagelj
and Mrvar's Pajek datasets (vlado.fmf.uni-lj.si/pub/networks/data/dic/roget/). Any other file of
the same graph with the words as ids will do.
"""

import argparse

from experiment import print_table

import distsim

PAPER_LHN = {
    "alarm": {"warning": 32.014, "danger": 25.769, "omen": 18.806},
    "hell": {"heaven": 63.382, "pain": 28.927, "discontent": 7.034},
    "mean": {"compromise": 20.027, "generality": 19.811, "middle": 17.084},
    "water": {"plunge": 33.593, "air": 25.267, "moisture": 25.267},
}
PAPER_COSINE = {
    "alarm": {"omen": 0.51640, "threat": 0.47141, "prediction": 0.34816},
    "hell": {"pleasure": 0.40825, "discontent": 0.28868, "weariness": 0.26726},
    "mean": {"gravity": 0.23570, "inferiority": 0.22222, "littleness": 0.20101},
    "water": {"dryness": 0.44721, "wind": 0.31623, "ocean": 0.31623},
}


def compare(graph: distsim.Graph, paper: dict[str, dict[str, float]], **options: object) -> None:
    """LHN is divided by λ1, a factor that the paper's table leaves out."""
    result = distsim.similar(graph, list(paper), k=len(graph.ids), **options)
    is_lhn = result.summary["measure"] == "lhn"
    unit, digits = (result.summary["lambda1"], 3) if is_lhn else (1.0, 5)
    rows = []
    for word, matches in result.to_pandas().groupby("source"):
        ours = dict(zip(matches["target"], matches["score"] / unit, strict=True))
        for (theirs, printed), (best, score) in zip(
            paper[word].items(), ours.items(), strict=False
        ):
            cells = [f"{value:.{digits}f}" for value in (printed, ours[theirs], score)]
            difference = f"{round(ours[theirs] / printed - 1, 3) + 0.0:+.1%}"
            rows.append([word, theirs, *cells[:2], difference, f"{best} {cells[2]}"])
    ours_name = "Our LHN / λ1" if is_lhn else "Our cosine"
    print_table(["Word", "Paper's match", "Paper", ours_name, "Difference", "Our match"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("roget", help="the path of Roget.net")
    try:
        graph = distsim.read_graph(parser.parse_args().roget)
        compare(graph, PAPER_LHN, alpha=0.98)
        compare(graph, PAPER_COSINE, measure="cosine")
    except distsim.InputError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
