"""What the tests of the readers and the command line share."""


def write(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def edges_of(graph):
    """Each edge once, as {(node, node): weight}, with the nodes in the order of their text."""
    nodes, matrix = graph.nodes, graph.adjacency.tocoo()
    entries = zip(matrix.row, matrix.col, matrix.data.tolist(), strict=True)
    return {(nodes[i], nodes[j]): w for i, j, w in entries if str(nodes[i]) < str(nodes[j])}
