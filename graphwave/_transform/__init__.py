"""Forward and inverse: filter banks run along the orders of a tree."""
