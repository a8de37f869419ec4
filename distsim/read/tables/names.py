"""What the names of columns say about them."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_TAILS = _set(
    "source src from start origin orig sender parent head subject follower citing ego row left "
    "caller bait quelle von origen origem fuente sorgente bron"
)
_HEADS = _set(
    "target tgt trg dst dest destination to end sink receiver recipient child tail object followee "
    "followed following cited alter col column right callee prey ziel nach destino cible doel"
)
_ORDINALS = dict(pair.split("/") for pair in _set("0/1 1/2 a/b i/j u/v x/y one/two first/second"))
_VERTEX = _set("id ids node nodes vertex vertices v n name idx key")
_ROLES = _set(
    "friend neighbor neighbour partner peer contact other knows follow link prev previous next "
    "predecessor successor ancestor descendant manager supervisor boss winner loser home away "
    "buyer seller lender borrower reference citation dependency synonym regulator tf in out"
) | _TAILS | _HEADS | {*_ORDINALS, *_ORDINALS.values()}  # fmt: skip
_NOUNS_TOO = _set("subject object head tail row column bait prey")  # roles only beside another
_IDENTIFIER = _VERTEX | _set("no nr num number code index uuid uri")
_WEIGHT = _set(
    "weight weights w wt score value count rating strength distance cost amount similarity "
    "frequency freq length gewicht poids peso"
)
_ATTRIBUTE = _WEIGHT | _set(
    "type kind label relation relationship rel predicate interaction directed date time timestamp "
    "ts year month day port lat lon lng latitude longitude color colour note notes comment since"
)
# Too common as vertices of a word graph to mark a header, but telling once a row is known as one.
_DESCRIPTION = _ATTRIBUTE | _set(
    "age gender sex status flag price quantity qty total sum mean size duration rank order "
    "position level depth rate ratio percent probability confidence hour week text description"
)
_GROUPING = _set("name city country class category community group")
_ENTITY = _VERTEX | _TAILS | _HEADS | _GROUPING | _set(
    "user person people friend neighbor neighbour gene protein author paper page character actor "
    "customer account member employee manager word term airport station company drug "
    "disease entity interactor partner student player team site url domain email symbol query "
    "seed seeds knows sources targets tf regulator "
    "item product movie book song track artist tag business article sku isbn"
)  # fmt: skip
_ENDS_IN_ID = re.compile(r"(?!(.*(paid|oid|valid|acid|liquid|hybrid|lipid)|grid)$).*id")


class Pair(NamedTuple):
    """Two columns whose names go together. Lower ranks are more surely the ends of the edges."""

    rank: int
    first: int
    second: int


# source_id, target_id; node1, node2; from_city, to_city; gene_a, gene_b; start, end
ENDS, NUMBERED_VERTICES, QUALIFIED_ENDS, NUMBERED, DOUBTFUL = range(5)


@lru_cache(maxsize=1024)
def words(name: str) -> tuple[str, ...]:
    """FromNodeId, from_node_id and fromnodeid are the same three words."""
    if neo4j := re.search(r":(START|END)_ID\b", name):
        return neo4j[1].lower(), "id"
    name = re.sub(r":(int|long|float|double|string)$|\s*[(\[].*[)\]]$", "", name[:100])
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    found = re.findall(r"[0-9]+|[^\W0-9_]+", spaced)
    return tuple(part for word in found for part in _split_compound(word))


def named_pairs(names: Sequence[str]) -> list[Pair]:
    """The columns that are named like source and target, or like protein1 and protein2."""
    positions = {words(name): index for index, name in reversed(list(enumerate(names[:500])))}
    return [
        Pair(_rank(word, {*name[:at], *name[at + 1 :]}), first, second)
        for name, first in positions.items()
        for at, word in enumerate(name)
        for partner in (_HEADS if word in _TAILS else [_ORDINALS.get(word, "")])
        if (second := positions.get((*name[:at], partner, *name[at + 1 :]))) is not None
    ]


def without_series(names: Sequence[str]) -> tuple[str, ...]:
    """Names like col1, col2, col3 only count the columns, and are left blank."""
    stems = [re.sub(r"\d+", "", name) for name in names]
    counts = Counter(stems)
    return tuple(name * (counts[stem] < 3) for name, stem in zip(names, stems, strict=True))


def best_pair(names: Sequence[str]) -> Pair | None:
    return min(named_pairs(names), default=None)


def has_ends(names: Sequence[str]) -> bool:
    return any(pair.rank == ENDS for pair in named_pairs(names))


def promise(name: str) -> float:
    """How strongly a name says that its column holds vertices; below 0, that it does not."""
    parts = [word for word in words(name) if not word.isdecimal()]
    if not parts:
        return 0
    if is_row_key(name):
        return -1
    is_id = "id" in parts or parts[-1] in _IDENTIFIER - {"name", "n", "v"}
    is_id = is_id or bool(_ENDS_IN_ID.fullmatch(parts[-1]))
    noun = next((word for word in reversed(parts) if word not in _IDENTIFIER), "")
    is_counted = len(parts) > 1 and parts[0] in ("is", "has", "n", "num", "total", "avg")
    if is_counted or noun in _DESCRIPTION or re.search("(date|time|type|score)$", noun):
        is_sure = is_counted or noun in _ATTRIBUTE or noun not in _DESCRIPTION
        return (2 if noun == "order" else -1) if is_id else -4 if is_sure else -2.5
    is_thing = {noun, noun.removesuffix("s")} & (_ENTITY | _ROLES) - _GROUPING
    return (2 if noun else 1) * is_id + 1.5 * bool(is_thing and len(noun) > 1)


def kinship(first: str, second: str) -> float:
    """Above 0 for home_team and away_team, and below for team_id and team_name."""
    one, other = words(first), words(second)
    if min(len(one), len(other)) < 2 and one[:1] != other[:1]:
        return 1.5 * (len(first) > 4 and first[:-1].lower() == second[:-1].lower())
    if one[:-1] and one[1:] == other[1:]:
        return 1.5 * (not _IDENTIFIER.issuperset(one[1:]))
    return -3 if one[:1] == other[:1] and ({*one} ^ {*other}) & _IDENTIFIER else 0


def is_superior(name: str) -> bool:
    """Whether it may hold the key of another row, as parent_id and reports_to do."""
    return bool(re.search("parent|manager|supervis|boss|reports|reply", name, re.IGNORECASE))


def is_unnamed(name: str) -> bool:
    """Whether it is what pandas, Dask or R call an index that has no name."""
    return bool(re.fullmatch(r"|unnamed: ?\d+|__\w*index\w*__|\.\.\.1", name, re.IGNORECASE))


def is_row_number(name: str) -> bool:
    return bool(re.fullmatch(r"index|row[ _.]?n\w*|#|n[or]\.?|x", name, re.IGNORECASE))


def is_row_key(name: str) -> bool:
    """Whether it names the edge itself, as edge_id does."""
    return words(name) in (("edge", "id"), ("edge", "key"), ("row", "id"))


def is_weight(name: str) -> bool:
    return words(name) in (("weight",), ("weights",), ("edge", "weight"))


def is_attribute(name: str) -> bool:
    """Whether it names something about an edge, such as its weight, type or date."""
    return bool(words(name)) and words(name)[-1] in _ATTRIBUTE


def is_vertex(name: str) -> bool:
    return bool(words(name)) and _VERTEX.issuperset(words(name))


def is_familiar(name: str) -> bool:
    """Whether it is made of words that headers use."""
    letters = [word for word in words(name) if len(word) > 1 and not word.isdecimal()]
    known = [word in _ENTITY or word in _ATTRIBUTE for word in letters]
    return bool(known) and (all(known) or letters[-1] in ("id", "name"))


def name_different_things(first: str, second: str) -> bool:
    """Whether the names differ in more than a role or a number, as user_id and film_id do."""
    has_roles = all(_ROLES.intersection(words(name)) for name in (first, second))
    roles = _ROLES if has_roles else _ROLES - _NOUNS_TOO
    one, other = (_thing(name, roles) for name in (first, second))
    return bool(one and other) and one[-6:] != other[-6:]  # pulocationid and dolocationid


def id_spaces(first: str, second: str) -> tuple[str, str] | None:
    """The two different id spaces of Neo4j's :START_ID(Person) and :END_ID(Movie)."""
    start, end = (re.search(r"_ID\((.+)\)", name) for name in (first, second))
    return (start[1], end[1]) if start and end and start[1] != end[1] else None


def _thing(name: str, roles: frozenset[str]) -> str:
    """The stem of a name's last noun, which mentor and mentee share; empty if it has none."""
    nouns = [
        word
        for word in words(re.sub(r":[a-z_]+$", "", name))
        if not (re.fullmatch(r"[a-z]|\d+", word) or word in _IDENTIFIER)
        and roles.isdisjoint((word, word.removesuffix("s")))
    ]
    return re.sub(r"(?<=...)(er|or|ee|ed|ing|a|b)?s?(id)?$", "", nouns[-1]) if nouns else ""


def _split_compound(word: str) -> list[str]:
    for ending in ("id", "node", "vertex", "name"):
        stem = word.removesuffix(ending)
        if stem and stem != word and (parts := _split_compound(stem))[0] in _ENTITY:
            return [*parts, ending]
    return [word]


def _rank(word: str, rest: set[str]) -> int:
    if rest & _ATTRIBUTE - {"label"} or (word in ("start", "x", "left") and not rest):
        return DOUBTFUL  # more often times and coordinates than vertices
    if word in _TAILS:
        return ENDS if rest <= _VERTEX else QUALIFIED_ENDS
    return NUMBERED_VERTICES if rest <= _VERTEX else NUMBERED
