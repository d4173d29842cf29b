"""Wherever the work runs, the result is the serial one."""

import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import jobs
import pytest
from numpy.testing import assert_array_equal

import graphwave as gw

# Python warns of any fork beside threads, such as those of other tests' cluster.
pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


@pytest.fixture(scope="module")
def serial():
    return jobs.fingerprint()


@pytest.fixture(scope="module", params=["fork", "spawn"])
def pool(request, serial):
    if request.param not in multiprocessing.get_all_start_methods():
        pytest.skip(f"this system cannot {request.param}")
    jobs.fingerprint(workers=2)  # the parent has had threads of its own
    with ProcessPoolExecutor(2, multiprocessing.get_context(request.param)) as pool:
        yield pool


@pytest.mark.parametrize("workers", [None, 2, 7])
def test_any_number_of_workers(serial, workers):
    assert jobs.fingerprint(workers) == serial


def test_a_thread_pool_as_workers(serial):
    with ThreadPoolExecutor(3) as pool:
        assert jobs.fingerprint(pool) == serial


def test_a_process_pool_as_workers(serial, pool):
    assert jobs.fingerprint(pool) == serial


def test_calls_from_inside_a_process_pool(serial, pool):
    assert list(pool.map(jobs.fingerprint, [1, 2], timeout=jobs.PATIENCE)) == [serial] * 2


def test_a_process_pool_gets_the_data_once_for_each_worker(pool, tmp_path):
    gw.build_forest(jobs.Tracked(tmp_path / "log"), size=12, workers=pool)
    assert len((tmp_path / "log").read_text().split()) == 2


def test_an_exception_in_a_process_pool_reaches_the_user(pool):
    with pytest.raises(KeyError, match="mine"):
        gw.build_forest(jobs.Broken(), workers=pool)


def test_a_denoiser_travels_to_a_process_without_its_pool(pool):
    denoiser, signal = gw.Denoiser(jobs.cloud(), workers=pool), jobs.noisy(150)
    assert_array_equal(pool.submit(denoiser, signal).result(jobs.PATIENCE), denoiser(signal))


def test_four_threads_share_datasets_transforms_and_denoisers(serial):
    datasets, together = (jobs.novel(), jobs.cloud()), threading.Barrier(4)
    tree, signals = gw.build_tree(jobs.cloud(), wavelet="db2"), jobs.noisy(4, 150)
    T, denoiser = gw.Transform(tree), gw.Denoiser(jobs.cloud())

    def work(signal):
        together.wait(jobs.PATIENCE)
        return denoiser(signal), T.forward(signal), jobs.fingerprint(2, datasets)

    with ThreadPoolExecutor(4) as threads:
        results = list(threads.map(work, signals))
    for signal, (denoised, coefficients, fingerprint) in zip(signals, results, strict=True):
        assert_array_equal(denoised, gw.denoise(jobs.cloud(), signal))
        assert_array_equal(coefficients, gw.Transform(tree).forward(signal))
        assert fingerprint == serial


@pytest.mark.parametrize("seed", [1, 2])
def test_hash_seeds(serial, seed):
    assert jobs.run_python("import jobs; print(jobs.fingerprint())", PYTHONHASHSEED=seed) == serial
