import subprocess
import sys

import numpy as np
import pytest

from howfar.runtime import memory

MB = 10**6


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")
@pytest.mark.parametrize(("limit", "field"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_resource_limits(limit, field):
    script = f"""
import psutil, resource
from howfar.runtime.memory import available_memory
used = psutil.Process().memory_info().{field}
resource.setrlimit(resource.{limit}, (used + {50 * MB}, resource.RLIM_INFINITY))
print(available_memory())
"""
    assert 30 * MB < int(subprocess.check_output([sys.executable, "-c", script])) < 55 * MB


@pytest.mark.parametrize("count", [0, 1, 33, 100_001])
@pytest.mark.parametrize("dtype", [np.uint8, np.float64])
def test_aligned_zeros(count, dtype):
    array = memory.aligned_zeros(count, dtype)
    assert (array.shape, array.dtype, array.any()) == ((count,), dtype, False)
    assert count == 0 or array.ctypes.data % 128 == 0
