"""How the readers refuse a file, and how they say what they assumed."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path


class FileError(ValueError):
    """A file is malformed or ambiguous."""

    def __init__(self, path: Path, message: str, line: int | None = None) -> None:
        super().__init__(path, message, line)

    def __str__(self) -> str:
        return _located(*self.args)


class FileNote(UserWarning):
    """A reader made a choice that the user should know of."""


def note(path: Path, message: str, line: int | None = None) -> None:
    warnings.warn(_located(path, message, line), FileNote, stacklevel=2)


def _located(path: Path, message: str, line: int | None) -> str:
    where = os.fspath(path) if line is None else f"{os.fspath(path)}, line {line}"
    return f"{where}: {message}"


def listed(values: Sequence[object], most: int = 5) -> str:
    """The first few values, quoted, and how many more there are."""
    shown = ", ".join(repr(_clipped(str(value))) for value in values[:most])
    return shown if len(values) <= most else f"{shown} and {len(values) - most:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def _clipped(text: str) -> str:
    return text if len(text) <= 60 else text[:57] + "..."
