"""Inferring a signal from the nodes where it is known: missing values and labels."""
