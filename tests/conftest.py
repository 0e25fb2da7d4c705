import gc
import os
import tempfile

from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# No test, and no server that a test starts, may see the real user's saved reviews.
_WORKSPACE = tempfile.TemporaryDirectory(prefix="test-workspace-")
os.environ["FAIRNESS_WORKSPACE"] = _WORKSPACE.name


def pytest_collection_finish():
    """Imports leave millions of lasting objects, which every full collection would visit."""
    gc.freeze()
