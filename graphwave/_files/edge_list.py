"""Edge lists: SNAP, KONECT, CSV, TSV, Gephi's edge tables and networkx's own."""

import ast
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import bulk, headings, ids
from .formulas import unescape
from .layout import Layout, Rows, TextOptions, find_layout, heads_numbers, mostly_numbers
from .messages import FileError, listed, note
from .network import AUTO, IGNORE_WEIGHTS, Network, default_weight, usable
from .numbers import is_number
from .source import line_at
from .table import Table, column_index, is_total, parse_table

_BULK_BYTES = 1 << 16
_KONECT = re.compile(r"%\s*(sym|asym|bip)\b")
_EDGE_DATA = re.compile(rb"[ \t,](\{(?:'.*)?\})[ \t]*$", re.MULTILINE)
_UNIX_TIMES = (6e8, 4.2e9)  # the years 1989 to 2103


def read_edge_list(
    path: Path,
    text: bytes,
    options: TextOptions,
    columns: Sequence[str] | None,
    weight: str | None,
) -> Network:
    if _EDGE_DATA.search(text[: text.rfind(b"\n", 0, 4096) + 1 or len(text)]):
        text, weight = _unpack_dictionaries(path, text, weight)
    layout = find_layout(path, text, options, partial(_is_header, path, text, columns))
    konect = _KONECT.match(layout.comments[0]) if layout.comments else None
    ends = _end_columns(path, layout, columns)
    weight_column = _weight_column(path, layout, ends, weight, konect is not None)
    two_sided = konect is not None and konect[1] == "bip"

    network = None
    if len(text) >= _BULK_BYTES and not two_sided:
        network = _read_in_bulk(path, text, layout, ends, weight_column)
    if network is None:
        network = _read_by_row(path, text, layout, options, ends, weight_column, two_sided)
    if weight_column is not None:
        network.weight_name = layout.names[weight_column]
    return network


def _is_header(
    path: Path, text: bytes, columns: Sequence[str] | None, row: Sequence[str], below: Rows
) -> bool:
    if headings.endpoints(row):
        return True
    if columns and all(headings.lookup(row, name) and not str(name).isdigit() for name in columns):
        return True
    if not row[0] or headings.find(row[2:], *headings.WEIGHTS, headings.LENGTH) is not None:
        return True
    if any(map(is_number, row)) or any(_recurs(text, cell) for cell in row[:2]):
        return False
    if heads_numbers(row, below) or (below and headings.paired(row)):
        return True
    if not below:
        return False
    # Two nodes that have only each other look just like two column names.
    doubt = f"the first row, {listed(row)}, may be a header or an edge"
    if re.match(rb"[^,;\t|\n]*\n", text):
        note(path, f"{doubt}, and was read as an edge; if it is a header, pass header=True")
        return False
    raise FileError(path, f"{doubt}; say which with header=True or header=False")


def _recurs(text: bytes, cell: str) -> bool:
    """Whether a cell is also a field of some later row."""
    word = re.escape(cell.encode())
    fields = re.finditer(rb"%s(?<![^\s,;|\"']%s)(?![^\s,;|\"])" % (word, word), text)
    uses = (m for m in fields if text[text.rfind(b"\n", 0, m.start()) + 1] not in b"#%")
    return next(uses, None) is not None and next(uses, None) is not None


def _end_columns(path: Path, layout: Layout, columns: Sequence[str] | None) -> tuple[int, int]:
    names = layout.names
    if columns is not None:
        if isinstance(columns, str) or len(columns) != 2 or columns[0] == columns[1]:
            raise ValueError(f"columns must name a source and a target column, not {columns!r}")
        return column_index(path, names, columns[0]), column_index(path, names, columns[1])
    if len(names) < 2:
        message = "an edge needs two fields, but this row has one; check it, or pass delimiter=';'"
        raise FileError(path, message, layout.first_line)
    if not layout.has_header:
        return 0, 1
    named = headings.endpoints(names) or headings.paired(names)
    if named:
        return named
    weight = headings.find(names, headings.WEIGHTS[0], headings.LENGTH)
    others = [column for column, name in enumerate(names) if name and column != weight]
    if len(others) == 2 and headings.find(names, *headings.IDS, *headings.WEIGHTS[1:]) is None:
        return others[0], others[1]
    message = (
        f"none of the columns {listed(names, 8)} is named source or target; "
        "if this is an edge list, name its two ends, as in columns=('from', 'to')"
    )
    raise FileError(path, message)


def _weight_column(
    path: Path, layout: Layout, ends: tuple[int, int], weight: str | None, konect: bool
) -> int | None:
    if weight is None:
        return None
    if weight != AUTO:
        return column_index(path, layout.names, weight)
    others = [column for column in range(len(layout.names)) if column not in ends]
    if layout.has_header:
        numeric = [i for i in others if mostly_numbers(row[i] for row in layout.sample)]
        name = default_weight(path, *([layout.names[i] for i in c] for c in (others, numeric)))
        return None if name is None else column_index(path, layout.names, name)
    if not others or konect:
        return others[0] if others else None
    cells = [row[others[0]] for row in layout.sample]
    if len(others) > 1:
        doubt = f"there are {len(layout.names)} columns and no header to say which is the weight"
    elif all(cell.isdecimal() and _UNIX_TIMES[0] < int(cell) < _UNIX_TIMES[1] for cell in cells):
        doubt = f"the last column, with {cells[0]}, looks like times and not weights"
    else:
        return others[0]
    advice = f"pass its number, as in weight='{others[0] + 1}', or {IGNORE_WEIGHTS}"
    raise FileError(path, f"{doubt}; {advice}", layout.first_line)


def _read_in_bulk(
    path: Path, text: bytes, layout: Layout, ends: tuple[int, int], weight: int | None
) -> Network | None:
    columns = bulk.read_columns(text, layout, ends, weight)
    if columns is None:
        return None
    sources, targets, *weights = columns
    if weights and not usable(weights[0]):
        return None
    if sources.dtype == np.int64:
        network = _between_integers(sources, targets)
    else:
        names, codes = _factorize(sources, targets)
        names = [unescape(name.strip()) for name in names]
        header = {layout.names[end] for end in ends} if layout.has_header else set()
        if is_total(sources[-1]) or is_total(targets[-1]) or header.intersection(names):
            return None
        if any(not name or name.startswith(("#", "%", "```")) for name in names):
            return None
        network = _between_names(path, names, codes)
    network.weights = weights[0] if weights else None
    return network


def _read_by_row(
    path: Path,
    text: bytes,
    layout: Layout,
    options: TextOptions,
    ends: tuple[int, int],
    weight: int | None,
    two_sided: bool,
) -> Network:
    table = parse_table(path, text, layout, options.decimal)
    for end in ends:
        table.refuse_total_row(end)
        if "" in table.columns[end]:
            message = f"column {table.names[end]!r} is empty, but an edge needs both its ends"
            raise table.error(table.columns[end].index(""), message)
    sources, targets = (table.columns[end] for end in ends)
    if layout.has_header:
        _refuse_more_headers(table, ends)
    if two_sided:
        note(path, "a bipartite graph numbers each side from 1, so nodes are L1, ... and R1, ...")
        sources, targets = ["L" + cell for cell in sources], ["R" + cell for cell in targets]
    network = _between_names(path, *_factorize(sources, targets))
    if weight is not None:
        try:
            network.weights = table.numbers(weight)
        except FileError as error:
            _, message, line = error.args
            raise FileError(path, f"{message}; {IGNORE_WEIGHTS}", line) from None
        network.check_weights(path, table.lines.__getitem__)
    return network


def _refuse_more_headers(table: Table, ends: tuple[int, int]) -> None:
    """Joined files repeat their header, and some tables have a row of units below it."""
    header = [table.names[end] for end in ends]
    sources, targets = (table.columns[end] for end in ends)
    rows = [i for i, cell in enumerate(sources) if cell == header[0] and targets[i] == header[1]]
    # In a flow network, "source" and "target" are nodes, and have other edges too.
    if rows and len(rows) == sources.count(header[0]) == targets.count(header[1]):
        raise table.error(rows[0], "the header is repeated here; remove this row")
    bracketed = [cell.startswith(("(", "[")) for cell in (targets[0], *sources[:100])]
    if len(sources) > 1 and all(bracketed[:2]) and not any(bracketed[2:]):
        raise table.error(0, "this looks like a row of units; remove it")


def _factorize(sources: Any, targets: Any) -> tuple[list[str], NDArray[np.intp]]:
    """The distinct cells in order of appearance, and each edge's two positions among them."""
    import pandas as pd

    cells = np.empty((len(sources), 2), dtype=object)
    cells[:, 0], cells[:, 1] = sources, targets
    codes, names = pd.factorize(cells.ravel())
    return names.tolist(), codes.reshape(-1, 2)


def _between_names(path: Path, names: list[str], codes: NDArray[np.intp]) -> Network:
    nodes = ids.as_nodes(_without_float_spelling(path, names, codes))
    if isinstance(nodes[0], int):
        values = np.array(nodes, dtype=np.int64)
        return _between_integers(values[codes[:, 0]], values[codes[:, 1]])
    places: dict[str, int] = {}
    merged = np.array([places.setdefault(ids.key(name), len(places)) for name in names])
    if len(places) < len(names):
        codes = merged[codes]
        nodes = [nodes[i] for i in np.unique(merged, return_index=True)[1]]
    return Network(nodes, codes[:, 0], codes[:, 1], lists_nodes=False)


def _without_float_spelling(path: Path, names: list[str], codes: NDArray[np.intp]) -> list[str]:
    """Read 7.0 as 7 if a whole column is spelt so, as pandas and numpy save integer ids."""
    floats = {i: n for i, name in enumerate(names) if (n := ids.float_spelt(name)) is not None}
    if not floats:
        return names
    is_float = np.zeros(len(names), dtype=bool)
    is_float[list(floats)] = True
    by_column = is_float[codes]
    respelt = [str(floats.get(i, name)) for i, name in enumerate(names)]
    if (by_column == by_column[0]).all() and isinstance(ids.as_nodes(respelt)[0], int):
        return respelt
    written = set(names)
    twins = next(([names[i], n] for i, n in floats.items() if str(n) in written), None)
    if twins:
        note(path, f"{listed(twins)} are two nodes; if they are one, spell them alike")
    return names


def _between_integers(sources: NDArray[Any], targets: NDArray[Any]) -> Network:
    """Nodes in rising order, so that an array indexed by ids 0 to n - 1 lines up with them."""
    low = int(min(sources.min(), targets.min()))
    high = int(max(sources.max(), targets.max()))
    if low >= 0 and high < 8 * len(sources):
        present = np.zeros(high + 1, dtype=bool)
        present[sources] = present[targets] = True
        values = np.flatnonzero(present)
        places = np.cumsum(present, dtype=np.int32) - 1
        sources, targets = places[sources], places[targets]
    else:
        import pandas as pd

        codes, values = pd.factorize(np.concatenate([sources, targets]), sort=True)
        sources, targets = np.split(codes, 2)
    gapless = values[-1] - values[0] == len(values) - 1
    nodes = range(values[0], values[-1] + 1) if gapless else values.tolist()
    return Network(nodes, sources, targets, lists_nodes=False)


def _unpack_dictionaries(path: Path, text: bytes, weight: str | None) -> tuple[bytes, str | None]:
    """Turn the ``{'weight': 2}`` that networkx writes after each edge into a third column."""
    wanted = "weight" if weight == AUTO else weight
    found = False

    def unpack(match: re.Match[bytes]) -> bytes:
        nonlocal found
        if wanted is None:
            return b""
        try:
            data = dict(ast.literal_eval(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", match[1].decode())))
        except (ValueError, SyntaxError, TypeError, RecursionError):
            message = f"the edge's attributes cannot be read; {IGNORE_WEIGHTS}"
            raise FileError(path, message, line_at(text, match.start())) from None
        found |= wanted in data
        return match[0][:1] + str(data.get(wanted, 1)).encode()

    unpacked = _EDGE_DATA.sub(unpack, text)
    if not found and weight not in (AUTO, None):
        raise FileError(path, f"no edge has the attribute {weight!r}")
    return unpacked, wanted and "3"
