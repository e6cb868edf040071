"""The polynomial functions and the Sobol points, against SciPy."""

import numba
import numpy as np
import pytest
from scipy import special, stats

from tests.engine.cases import BASKET, trade
from xlpricer.analysis.problem import set_up
from xlpricer.engine.kernels.special import exp, log, normal_cdf, normal_from_bits, tail_root
from xlpricer.engine.methods.method import Order
from xlpricer.engine.methods.simulation.simulation import Simulation
from xlpricer.engine.methods.simulation.sobol import DIMENSIONS, direction_numbers


def applied(function, values):
    return numba.njit(lambda values: np.array([function(value) for value in values]))(values)


def test_exp_and_log():
    x = np.linspace(-600, 600, 20_001)
    assert applied(exp, x) == pytest.approx(np.exp(x), rel=1e-12, abs=0)
    assert applied(log, np.exp(x)) == pytest.approx(x, abs=1e-12)


def test_normal_cdf():
    z = np.append(np.linspace(-10, 10, 20_001), [-1e60, 1e60])
    assert np.abs(applied(numba.njit(lambda z: normal_cdf(z, tail_root(z))), z) - special.ndtr(z)).max() < 1e-10


def test_normal_quantile():
    lower = np.unique(np.append(np.geomspace(1, 2**31, 5_000), np.linspace(1, 2**31, 5_000)).astype(np.int64)) - 1
    bits = np.append(lower, 2**32 - 1 - lower)
    assert np.abs(applied(normal_from_bits, bits.astype(np.uint32)) - special.ndtri((bits + 0.5) / 2**32)).max() < 5e-6


def test_direction_numbers_give_scipys_points():
    sobol = stats.qmc.Sobol(DIMENSIONS, scramble=False)
    for bit in range(17):
        point = sobol.fast_forward(2 ** (bit + 1) - 1 - sobol.num_generated).random(1)[0]  # in Gray code order
        digits = (direction_numbers()[:, bit, None] >> np.arange(32)) & 1
        assert np.array_equal(digits @ 0.5 ** np.arange(1, 33), point)


@pytest.mark.parametrize("sampler", ["auto", "plain"])
def test_shocks_are_independent_standard_normals(sampler):
    job = set_up(*trade(BASKET, sampler=sampler, correlation=1.0)).job
    simulation = Simulation(job, Order([job.base]))
    shocks = np.empty((400, 15, 128), dtype=np.float32)
    simulation.run((0, shocks.size // 15), simulation.new_work(), shocks, 0)
    sample = shocks.transpose(1, 0, 2).reshape(15, -1).astype(float)
    assert np.abs(np.cov(sample) - np.eye(15)).max() < (0.008 if sampler == "auto" else 0.025)
    assert stats.kstest(sample.ravel(), "norm").pvalue > 0.001
