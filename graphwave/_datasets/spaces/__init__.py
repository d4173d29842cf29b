"""The nodes of one level of a tree, with the searches that order them."""
