"""The fast ways through a large, regular edge list: a kernel for integer ids, pandas for text.

Each gives up at the first irregularity. The row-by-row reader then takes over, and it alone
explains errors.
"""

import io
import warnings
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support.workers import ordered_map
from . import scanner
from .layout import SPACE, Layout
from .numbers import plain_floats, proven_marks

_BLOCK_BYTES = 1 << 22
_NO_MARK = "\0"

Columns = list[NDArray[Any]]


class _Plan(NamedTuple):
    layout: Layout
    ends: tuple[int, int]
    weight: int | None
    mark: str


def read_columns(
    text: bytes, layout: Layout, ends: tuple[int, int], weight: int | None
) -> Columns | None:
    """Sources, targets and any weights. Ids are int64 where that loses nothing, and else text."""
    mark = "." if weight is None else _decimal_mark([row[weight] for row in layout.sample], layout)
    if mark is None or not layout.sample or not layout.delimiter.isascii():
        return None
    plan = _Plan(layout, ends, weight, mark)
    return _read_integers(text, plan) or _read_text(text, plan)


def _decimal_mark(cells: list[str], layout: Layout) -> str | None:
    """The mark that the first rows prove. Without proof, a later 1.234 could be a thousand."""
    marks = list(proven_marks(cells))
    if marks == [","] and layout.delimiter != ",":
        return ","
    if plain_floats(cells) is None:
        return None
    return "." if marks or layout.delimiter != ";" else _NO_MARK


def _read_integers(text: bytes, plan: _Plan) -> Columns | None:
    if not text.endswith(b"\n"):
        text += b"\n"
    codes = np.frombuffer(text, np.uint8)
    blocks = []
    rows = 0
    start = plan.layout.body(text)
    while start < len(text):
        end = text.find(b"\n", start + _BLOCK_BYTES) + 1 or len(text)
        lines = int(np.count_nonzero(codes[start:end] == ord("\n")))
        blocks.append((codes[start:end], slice(rows, rows + lines)))
        start, rows = end, rows + lines
    weights = np.empty(0 if plan.weight is None else rows)
    columns: Columns = [np.empty(rows, np.int64), np.empty(rows, np.int64), weights]
    counts = list(ordered_map(_scan_block, (plan, columns), blocks, None))
    if scanner.IRREGULAR in counts:
        return None
    filled = 0
    for (_, span), count in zip(blocks, counts, strict=True):
        if span.start > filled:  # close the gap that blank lines left
            for column in columns:
                column[filled : filled + count] = column[span.start : span.start + count]
        filled += count
    return [column[:filled] for column in columns if column.size]


def _scan_block(shared: tuple[_Plan, Columns], block: tuple[NDArray[np.uint8], slice]) -> int:
    (layout, ends, weight, mark), columns = shared
    codes, span = block
    roles = np.full(len(layout.names), scanner.SKIP)
    roles[list(ends)] = scanner.SOURCE, scanner.TARGET
    if weight is not None:
        roles[weight] = scanner.WEIGHT
    sources, targets, weights = (column[span] for column in columns)
    return scanner.scan(codes, roles, ord(layout.delimiter), ord(mark), sources, targets, weights)


def _read_text(text: bytes, plan: _Plan) -> Columns | None:
    import pandas as pd

    layout, ends, weight, mark = plan
    body = text[layout.body(text) :]
    if layout.delimiter == SPACE and (b"# " in body or b"#\t" in body):
        return None
    if 0 not in ends and (b"\n#" in body or b"\n%" in body):
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            frame = pd.read_csv(
                io.BytesIO(body),
                sep=r"\s+" if layout.delimiter == SPACE else layout.delimiter,
                header=None,
                dtype=dict.fromkeys(ends, object),
                decimal="," if mark == "," else ".",
                na_filter=False,
                skipinitialspace=True,
            )
    except ValueError:
        return None
    last = len(layout.names) - 1
    if frame.shape[1] <= last or any((frame[i] != "").any() for i in frame.columns[last + 1 :]):
        return None
    # pandas pads a short row with empty cells.
    if last not in ends and frame[last].dtype.kind == "O" and (frame[last] == "").any():
        return None
    columns = [frame[end].to_numpy() for end in ends]
    if weight is None:
        return columns
    if frame[weight].dtype.kind not in ("i" if mark == _NO_MARK else "if"):
        return None
    return [*columns, frame[weight].to_numpy(np.float64)]
