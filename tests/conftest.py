import pytest
from hypothesis import HealthCheck, settings

from gpuants.cpu_reference.backend import CpuBackend
from gpuants.kernels.backend import BackendError
from gpuants.kernels.cuda.backend import CudaBackend
from tests.emulator import EmulatedGpu

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share a process, so that two do not compile the same kernels at once."""
    for item in items:
        if not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(item.path.name))


def _open(name):
    if name == "cpu":
        return CpuBackend()
    try:
        return CudaBackend(EmulatedGpu() if name == "emulator" else None)
    except BackendError as error:
        pytest.skip(f"no GPU: {error}")


@pytest.fixture(params=["emulator", "gpu"])
def cuda(request):
    return _open(request.param)


@pytest.fixture(params=["cpu", "emulator", "gpu"])
def backend(request):
    return _open(request.param)
