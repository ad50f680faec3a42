import numpy as np
from numpy.testing import assert_allclose

from fastarchie.physics.survey import along_path, station_depths


def test_a_circular_build_is_exact_at_and_between_stations():
    radius, md = 500.0, np.array([0, 130, 400, 900.0])
    inclination, azimuth = np.degrees(md / radius), np.full(4, 37.0)
    tvd = station_depths(md, inclination, azimuth)
    depth = np.linspace(0, 900, 50)
    assert_allclose(tvd, radius * np.sin(md / radius), atol=1e-9)
    assert_allclose(along_path(depth, md, tvd, inclination, azimuth), radius * np.sin(depth / radius), atol=1e-9)


def test_a_turning_path_agrees_with_small_steps_along_its_arcs():
    rng = np.random.default_rng(1)
    md, inclination, azimuth = np.cumsum(rng.uniform(10, 90, 12)), rng.uniform(0, 100, 12), rng.uniform(0, 360, 12)
    tilt, bearing = np.radians(inclination), np.radians(azimuth)
    ends = np.column_stack([np.sin(tilt) * np.cos(bearing), np.sin(tilt) * np.sin(bearing), np.cos(tilt)])
    depths, drops = [], []
    for k in range(11):
        # Turn the first direction towards the second at an even rate.
        across = ends[k + 1] - ends[k] * (ends[k] @ ends[k + 1])
        angles = np.arccos(ends[k] @ ends[k + 1]) * (np.arange(1000) + 0.5) / 1000
        down = np.cos(angles) * ends[k, 2] + np.sin(angles) * across[2] / np.linalg.norm(across)
        drops.append(down * (md[k + 1] - md[k]) / 1000)
        depths.append(np.linspace(md[k], md[k + 1], 1001)[1:])
    found = along_path(np.concatenate(depths), md, station_depths(md, inclination, azimuth), inclination, azimuth)
    assert_allclose(found, np.cumsum(drops), atol=1e-3)


def test_the_path_is_straight_beyond_its_stations():
    md, angles = np.array([100.0, 200]), np.array([60.0, 60])
    assert_allclose(along_path(np.array([0, 150, 300.0]), md, md / 2, angles, angles), [0, 75, 150], atol=1e-9)
