"""Percentiles by counting are those of a sort."""

import numpy as np
import pytest

from fastarchie.kernels import ranks
from fastarchie.kernels.lanes import WIDTH

SHAPES = {
    "normal": lambda random, size: random.normal(0.5, 0.1, size),
    "half clipped": lambda random, size: random.normal(random.uniform(0.8, 1.2, (size[0], 1)), 0.1, size),
    "few values": lambda random, size: random.integers(0, 5, size) / 4,
    "on a floor": lambda random, size: np.maximum(random.normal(0.3, 0.1, size), 0.3),
    "constant": lambda random, size: np.broadcast_to(random.random((size[0], 1)), size),
    "skewed": lambda random, size: np.exp(-30 * random.random(size)),
    "neighbouring floats": lambda random, size: 0.5 + random.integers(0, 3, size) * 2.0**-24,
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("draws", [1, 2, 7, 64, 500])
def test_percentiles_agree_with_numpy(shape, draws):
    sw = np.clip(SHAPES[shape](np.random.default_rng(draws), (200, draws)), 0, 1).astype(np.float32, "C")
    levels, found = np.array([0.1, 0.5, 0.9]), np.empty((3, 200))
    ranks.percentiles(sw, levels * (draws - 1), np.zeros(3), np.ones(draws + -draws % WIDTH, np.float32), found)
    np.testing.assert_allclose(found, np.quantile(sw.astype(float), levels, axis=1), rtol=1e-7)
