"""Linear maps of real columns, offered to scipy."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from .._support.arrays import as_numbers, from_columns, to_columns
from .._support.types import Array

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator

ColumnMap = Callable[[Array], Array]


def on_columns(function: ColumnMap, values: Array) -> Array:
    """Apply a map of real (n, channels) arrays to a signal of any shape and number type."""
    return from_columns(function(to_columns(values)), like=values)


def linear_operator(
    shape: tuple[int, int], apply: ColumnMap, adjoint: ColumnMap
) -> "LinearOperator":
    from scipy.sparse.linalg import LinearOperator

    def times(values: Array) -> Array:
        return on_columns(apply, as_numbers(values))

    def adjoint_times(values: Array) -> Array:
        return on_columns(adjoint, as_numbers(values))

    return LinearOperator(
        shape, matvec=times, matmat=times, rmatvec=adjoint_times, rmatmat=adjoint_times, dtype=float
    )


def check_finite_coefficients(coefficients: Array) -> None:
    if bad := np.count_nonzero(~np.isfinite(coefficients)):
        raise ValueError(
            f"The coefficients hold {bad} NaN or infinite value(s). Set those to drop to zero; "
            "for gaps in a signal, use graphwave.inpaint."
        )
