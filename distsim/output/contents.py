"""What a folder holds: whole parts, damaged ones, and files that are not ours."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

from distsim.core import progress
from distsim.output.footer import Footer
from distsim.output.parts import Part, Unusable, inspect_part, part_index
from distsim.output.store import Store, storage_errors

SUCCESS = "_SUCCESS"
PROBE = "_distsim-probe-"  # starts the name of an empty file that is there for a moment
DESKTOP = (".DS_Store", "Thumbs.db", "desktop.ini", ".directory")
READERS = 8  # a remote footer costs a round trip


@dataclass(frozen=True)
class Contents:
    parts: dict[str, Part]
    damaged: list[str]
    other_format: list[str]
    foreign: list[str]
    has_success: bool

    def parts_of(self, footer: Footer) -> dict[int, Part]:
        """The parts of this footer's job that stand under their own names."""
        return {
            part.footer.part: part
            for name, part in self.parts.items()
            if (part.footer.job, part.footer.parts) == (footer.job, footer.parts)
            and part.footer.part == part_index(name)
        }

    def own_names(self) -> list[str]:
        return [*self.parts, *self.damaged, *self.other_format]


def is_own(name: str) -> bool:
    return name == SUCCESS or name.startswith(PROBE) or part_index(name) is not None


def is_from_desktop(name: str) -> bool:
    """On a disk without extended attributes, macOS keeps those of NAME in ._NAME."""
    return name in DESKTOP or (name.startswith("._") and (is_own(name[2:]) or name[2:] in DESKTOP))


def list_contents(store: Store) -> Contents:
    with storage_errors("list", store):
        names = sorted(n for n in store.names() if not (is_from_desktop(n) or n.startswith(PROBE)))
        has_success = SUCCESS in names and _is_empty(store, SUCCESS)
    indices = {name: index for name in names if (index := part_index(name)) is not None}
    found: dict[str, Part | Unusable] = {}
    if indices:
        progress.current().stage("Checking the parts")
    with ThreadPoolExecutor(READERS) as pool:
        for name, state in zip(
            indices, pool.map(partial(inspect_part, store), indices), strict=True
        ):
            found[name] = state
            progress.current().advance(len(found), len(indices))
    parts = {name: part for name, part in found.items() if isinstance(part, Part)}
    # A garbled file is ours only if whole parts beside it count it among their number.
    vouched = max((part.footer.parts for part in parts.values()), default=0)
    damaged = [
        name
        for name, state in found.items()
        if state is Unusable.CUT_OFF or (state is Unusable.GARBLED and indices[name] < vouched)
    ]
    other_format = [name for name, state in found.items() if state is Unusable.OTHER_FORMAT]
    ours = {*parts, *damaged, *other_format, *([SUCCESS] if has_success else [])}
    foreign = [name for name in names if name not in ours]
    return Contents(parts, damaged, other_format, foreign, has_success)


def _is_empty(store: Store, name: str) -> bool:
    with store.open(name) as file:
        return not file.read(1)
