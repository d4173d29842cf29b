"""What the usual column names mean, in any letter case and with any punctuation."""

import re
from collections.abc import Sequence

_OF_NODE = r"(?:node|vertex|station)?(?:id|name|label|index)?"
SOURCE = re.compile(rf"(?:source|from|src|origin){_OF_NODE}")
TARGET = re.compile(rf"(?:target|to|dst|dest|destination|tgt|trg){_OF_NODE}")
WEIGHTS = tuple(map(re.compile, ["(?:edge)?weights?", "value|w|affinity|similarity|strength"]))
LENGTH = re.compile(r"(?:length|dist|distance|cost)(?:m|km|mi)?")
IDS = tuple(map(re.compile, ["(?:node|vertex|point)?id|nodes?|vertex|point", "name|index"]))
LONGITUDE = re.compile("lon|long|lng|longitude")
LATITUDE = re.compile("lat|latitude")
_CODES = re.compile("fips|geoid|zip|(?:zip|post|postal|fips)?code")
_AXES = tuple(map(re.compile, "xyz"))
_PAIRS = {("u", "v"), ("i", "j"), ("head", "tail"), ("tail", "head"), ("row", "col")}
_PAIR_PARTS = [("1", "2"), ("a", "b"), ("start", "end"), ("from", "to"), ("source", "target")]


def squashed(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def find(names: Sequence[str], *meanings: re.Pattern[str]) -> int | None:
    """The first column with the first of the meanings that any column has."""
    for meaning in meanings:
        for column, name in enumerate(names):
            if meaning.fullmatch(squashed(name)):
                return column
    return None


def endpoints(names: Sequence[str]) -> tuple[int, int] | None:
    """The columns that are plainly an edge's two ends, such as Source and Target."""
    source, target = find(names, SOURCE), find(names, TARGET)
    return None if source is None or target is None else (source, target)


def paired(names: Sequence[str]) -> tuple[int, int] | None:
    """The only two columns that are named as a pair, such as gene_a and gene_b, or u and v."""
    keys = [squashed(name) for name in names]
    pairs = [
        (i, j) for i, one in enumerate(keys) for j, two in enumerate(keys) if _is_pair(one, two)
    ]
    return pairs[0] if len({frozenset(pair) for pair in pairs}) == 1 else None


def _is_pair(one: str, two: str) -> bool:
    return (one, two) in _PAIRS or any(
        (one.endswith(a) and two == one.removesuffix(a) + b)
        or (one.startswith(a) and two == b + one.removeprefix(a))
        for a, b in _PAIR_PARTS
    )


def coordinates(names: Sequence[str]) -> list[int]:
    """The columns x, y and perhaps z; or longitude and latitude; or none."""
    for axes in (_AXES, (LONGITUDE, LATITUDE)):
        columns = [find(names, axis) for axis in axes]
        if None not in columns[:2]:
            return [column for column in columns if column is not None]
    return []


def is_identifier(name: str) -> bool:
    """Whether numbers under this name label things, and so are no readings."""
    return find([name], *IDS, _CODES) is not None or bool(
        re.search(r"[\W_](?i:id)$|[a-z]I[dD]$", name)
    )


def lookup(names: Sequence[str], wanted: str) -> list[int]:
    """The columns that a user means by a name: spelt exactly so, or else in another case."""
    exact = [column for column, name in enumerate(names) if name == wanted]
    key = wanted.strip().casefold()
    return exact or [column for column, name in enumerate(names) if name.casefold() == key]
