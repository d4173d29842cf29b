"""The paper's algorithms in plain Python: slow, and easy to check by eye."""

import numpy as np
import pywt


def nearest(distances, here, visited):
    others = [j for j in range(len(distances)) if j not in visited]
    return min(others, key=lambda j: distances[here][j])


def greedy_path(distances, start):
    """One level of Algorithm 4."""
    path = [start]
    while len(path) < len(distances):
        path.append(nearest(distances, path[-1], set(path)))
    return path


def greedy_pairs(distances, starts):
    """One level of Algorithm 1, with its random points given."""
    order = []
    for start in starts:
        assert start not in order
        order.append(start)
        if len(order) < len(distances):
            order.append(nearest(distances, start, set(order)))
    return order


def filter_step(values, wavelet):
    """One level of Algorithm 2 on ordered rows, with an odd last row rotated out first."""
    size, extra = len(values), values[:0]
    if size % 2:
        mean = values[:-1].mean(axis=0)
        extra = np.sqrt((size - 1) / size) * (values[-1:] - mean)
        values = values[:-1] - mean + values.sum(axis=0) / np.sqrt(size * (size - 1))
    coarse, details = pywt.dwt(values, wavelet, mode="periodization", axis=0)
    return coarse, np.concatenate([details, extra])


def decompose(signal, permutations, wavelet):
    """Algorithm 2, coarsest level first."""
    levels = []
    for order in permutations:
        signal, details = filter_step(signal[order], wavelet)
        levels.insert(0, details)
    return np.concatenate([signal, *levels])


def haar_atoms(permutations, size):
    """Each row is constant on the two subtrees that it merges, with mean 0 and norm 1."""
    groups, atoms = [[node] for node in range(size)], []
    for order, count in zip(permutations, [*map(len, permutations[1:]), 1], strict=True):
        groups = [groups[node] for node in order]
        paired = 2 * (len(order) - count)
        pairs = list(zip(groups[:paired:2], groups[1:paired:2], strict=True))
        level = np.zeros((len(pairs), size))
        for atom, (left, right) in zip(level, pairs, strict=True):
            atom[left], atom[right] = 1 / len(left), -1 / len(right)
        atoms.insert(0, level)
        groups = [left + right for left, right in pairs] + groups[paired:]
    atoms = np.vstack([np.ones(size), *atoms])
    return atoms / np.linalg.norm(atoms, axis=1, keepdims=True)
