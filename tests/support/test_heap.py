import heapq

import numpy as np

from graphwave._support.heap import pop, push


def test_the_heap_agrees_with_pythons():
    rng = np.random.default_rng(0)
    values = rng.integers(50, size=600).astype(float)
    keys, items, plain = np.empty(600), np.empty(600, dtype=np.int32), []
    for item, key in enumerate(values):
        push(keys, items, len(plain), key, item)
        heapq.heappush(plain, key)
        while plain and (rng.random() < 0.4 or item == 599):
            assert keys[0] == values[items[0]] == heapq.heappop(plain)
            pop(keys, items, len(plain))
