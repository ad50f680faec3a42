import os
import platform
import subprocess
import sys

import pytest

FAULTS = """
import resource
import numpy as np
from fastarchie.allocator import reusing

def faults():
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    for _ in range(50):
        np.ones(1 << 17)
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before

before = faults()
with reusing():
    with reusing():
        pass
    within = faults()
held = np.ones(1 << 17)  # takes the block that was left to reuse
print(before, within, faults())
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="Only glibc heeds the variable")
def test_a_worker_as_dask_starts_it_takes_no_fresh_pages_for_each_array_while_it_works_for_us():
    environment = os.environ | {"MALLOC_TRIM_THRESHOLD_": "65536"}
    done = subprocess.run([sys.executable, "-c", FAULTS], env=environment, capture_output=True, text=True, check=True)
    before, within, after = map(int, done.stdout.split())
    assert 10 * within < min(before, after)
