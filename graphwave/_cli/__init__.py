"""The ``graphwave`` command. Nothing heavier than click loads until a command runs."""

from .commands import main

__all__ = ["main"]
