"""The info command."""

from typing import Any

import numpy as np

import graphwave as gw

from .._files import headings
from .._files.messages import counted, listed
from .loading import load
from .noise import describe_sigmas
from .on_images import estimate_noise, load_picture
from .options import Inputs
from .sheet import Sheet


def summarise(inputs: Inputs) -> list[str]:
    if not inputs.has_dataset:
        path, picture = load_picture(inputs)
        lines = [f"{path}: {picture}"]
        if np.isfinite(picture.pixels).all():
            lines.append(f"Noise level: {describe_sigmas(estimate_noise(picture), given=False)}")
        return lines
    loaded = load(inputs)
    sheet = loaded.sheet
    lines = [loaded.description, f"Ids: {listed(sheet.nodes)}"]
    if loaded.separate_table:
        lines.append(sheet.describe())
    if absent := [sheet.nodes[i] for i in sheet.absent_nodes()]:
        lines.append(f"No row for {counted(len(absent), 'node')}: {listed(absent)}")
    chosen = sheet.named_columns(inputs.column)
    signals = [column for column in chosen if sheet.table.is_numeric(column)]
    signals += sheet.numeric_columns()
    for column in chosen or sheet.free_columns():
        if column in signals:
            facts = _describe_signal(loaded.data, sheet, column)
        elif column in headings.coordinates(sheet.table.names):
            facts = "a coordinate"
        else:
            distinct = list(dict.fromkeys(filter(None, sheet.table.columns[column])))
            facts = (
                f"not a signal, {counted(len(distinct), 'distinct value')} ({listed(distinct, 3)})"
            )
        lines.append(f"  {sheet.table.names[column]!r}: {facts}")
    return lines


def _describe_signal(data: Any, sheet: Sheet, column: int) -> str:
    values = sheet.values([column])[:, 0]
    known = values[np.isfinite(values)]
    span = f"{known.min():.6g} to {known.max():.6g}, " if known.size else ""
    if known.size < values.size:
        return f"{span}{values.size - known.size:,} missing"
    return f"{span}noise level sigma = {gw.estimate_sigma(data, values):.4g}"
