from concurrent.futures import ThreadPoolExecutor

from threadpoolctl import threadpool_info, threadpool_limits

from graphwave._support.blas import serial_blas


def thread_counts():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def counts_inside(_=None):
    with serial_blas():
        return thread_counts()


def test_the_limit_holds_inside_and_is_lifted_after_many_threads():
    assert counts_inside() <= {1}
    before = thread_counts()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(counts_inside, range(12)))
    assert thread_counts() == before
    with threadpool_limits(2, "blas"):
        assert counts_inside() <= {1}
        assert thread_counts() <= {2}
