"""The fast way through a large, regular edge list.

Each function returns None at the first irregularity. The row-by-row reader then takes over,
and it alone explains errors.
"""

import io
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support.workers import ordered_map
from . import ids
from .layout import SPACE, Layout
from .numbers import plain_floats, proven_marks

_BLOCK_BYTES = 1 << 21

Columns = list[NDArray[Any]]


class _Plan(NamedTuple):
    text: bytes
    layout: Layout
    ends: tuple[int, int]
    weight: int | None
    mark: str
    integers: bool


def read_columns(
    text: bytes, layout: Layout, ends: tuple[int, int], weight: int | None
) -> Columns | None:
    """Sources, targets and any weights. Ids are int64 where that loses nothing, or else text."""
    mark = "."
    if weight is not None:
        cells = [row[weight] for row in layout.sample]
        marks = list(proven_marks(cells))
        whole = not any("." in cell or "," in cell for cell in cells)
        if marks == [","] and layout.delimiter != ",":
            mark = ","
        elif plain_floats(cells) is None or (layout.delimiter == ";" and not (marks or whole)):
            return None
    start = layout.body(text)
    if not layout.sample or not layout.delimiter.isascii():
        return None
    if layout.delimiter == SPACE and (text.find(b"#", start) >= 0 or text.find(b"%", start) >= 0):
        return None
    if text.find(b'"', start) >= 0 and not _quotes_are_simple(text, start):
        return None
    sample = ids.as_nodes([row[end] for row in layout.sample for end in ends])
    spans = _spans(text, start)
    for integers in (True, False) if isinstance(sample[0], int) else (False,):
        plan = _Plan(text, layout, ends, weight, mark, integers)
        # pandas holds the interpreter's lock while it makes strings, so threads would only queue.
        results = ordered_map(_read_block, plan, spans, None if integers else 1)
        blocks = [block for block in takewhile(bool, results) if block]
        if len(blocks) == len(spans):
            return [np.concatenate(parts) for parts in zip(*blocks, strict=True)]
    return None


def _quotes_are_simple(text: bytes, start: int) -> bool:
    """Whether every line closes its quotes, so that the text can be cut at any line end."""
    codes = np.frombuffer(text, np.uint8, offset=start)
    quoted = np.logical_xor.accumulate(codes == ord('"'))
    return not quoted[-1] and not (quoted & (codes == ord("\n"))).any()


def _spans(text: bytes, start: int) -> list[slice]:
    spans = []
    stop = len(text)
    while text[stop - 1 : stop].isspace() and text[stop - 1] != ord("\t"):
        stop -= 1
    while start < stop:
        end = text.find(b"\n", start + _BLOCK_BYTES, stop) + 1 or stop
        spans.append(slice(start, end))
        start = end
    return spans


def _read_block(plan: _Plan, span: slice) -> Columns | None:
    import pandas as pd

    text, layout, ends, weight, mark, integers = plan
    block = text[span]
    try:
        frame = pd.read_csv(
            io.BytesIO(block),
            sep=r"\s+" if layout.delimiter == SPACE else layout.delimiter,
            header=None,
            dtype=None if integers else dict.fromkeys(ends, object),
            decimal=mark,
            na_filter=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except ValueError:
        return None
    last = len(layout.names) - 1
    if frame.shape[1] <= last:
        return None
    # pandas pads a short row with empty cells.
    if frame[last].dtype.kind == "O" and last not in ends and (frame[last] == "").any():
        return None
    if any((frame[extra] != "").any() for extra in frame.columns[last + 1 :]):
        return None
    if 0 not in ends and (block.startswith((b"#", b"%")) or b"\n#" in block or b"\n%" in block):
        return None
    columns = [frame[end].to_numpy() for end in ends]
    if integers and (any(c.dtype != np.int64 for c in columns) or _respells(block, layout)):
        return None
    if weight is not None:
        kinds = "i" if layout.delimiter == ";" and mark == "." and _whole(layout, weight) else "if"
        if frame[weight].dtype.kind not in kinds:
            return None
        columns.append(frame[weight].to_numpy(np.float64))
    return columns


def _whole(layout: Layout, column: int) -> bool:
    """Whether the first rows leave it open what a later 1.234 would mean."""
    return not proven_marks(row[column] for row in layout.sample)


def _respells(block: bytes, layout: Layout) -> bool:
    """Whether some field, such as 007, +7 or -0, would lose its spelling as an integer."""
    codes = np.frombuffer(b"\n" + block + b"\n", np.uint8)
    before, first, second = codes[:-2], codes[1:-1], codes[2:]
    starts = (before <= ord('"')) | (before == ord(layout.delimiter))
    odd = (first == ord("0")) & (second >= ord("0")) & (second <= ord("9"))
    if b"+" in block or b"-" in block:
        odd |= (first == ord("+")) | ((first == ord("-")) & (second == ord("0")))
    return bool((starts & odd).any())
