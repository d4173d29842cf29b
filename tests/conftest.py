import os

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("MPLBACKEND", "agg")
pytest.register_assert_rewrite("basis_checks", "jobs", "plain_readings")

# Seeded, and with no deadline, as a first call compiles.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def start_cluster():
    """Two worker processes, reachable only from this machine."""
    distributed = pytest.importorskip("distributed")
    return distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


@pytest.fixture(scope="session")
def client():
    distributed = pytest.importorskip("distributed")
    with start_cluster() as cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client
