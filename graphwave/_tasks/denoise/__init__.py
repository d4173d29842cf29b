"""Removing noise from a signal on any dataset."""
