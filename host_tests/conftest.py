import gc
import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")  # before NumPy loads

import pytest
from hypothesis import HealthCheck, Phase, settings

gc.set_threshold(50_000)  # as the command line does

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
    max_examples=60,
    phases=[Phase.explicit, Phase.generate],  # each example compiles C, so shrinking one would take minutes
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """One cache for all workers, so that each spec is searched for once."""
    base = tmp_path_factory.getbasetemp()
    os.environ["SHIFTFIR_CACHE"] = str((base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "cache")
    os.environ["SHIFTFIR_DEBUG"] = "1"
