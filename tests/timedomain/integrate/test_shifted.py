import numpy as np
import pytest

from timedomain.integrate.coupled import couple
from timedomain.integrate.flow import flow


@pytest.mark.parametrize(("size", "density"), [(1, 1.0), (6, 1.0), (17, 0.15), (40, 0.05), (40, 1.0)])
def test_stiff_systems_of_any_pattern_follow_the_matrix_exponential(size, density):
    from scipy.linalg import expm

    rng = np.random.default_rng(size)
    rates = 10.0 ** rng.uniform(-1, 6, size)
    coupling = rng.normal(size=(size, size)) * (rng.random((size, size)) < density)
    a = rates[:, None] * (coupling / (2 * np.sqrt(size * density)) - np.eye(size))
    start = rng.normal(size=size)
    run = flow(couple(a, np.zeros(size), [], np.ones(size), stiff=True), start, 1.0)
    assert len(run.record) < 300
    np.testing.assert_allclose(run.states[0], expm(a) @ start, atol=1e-8)
