"""The grid is taken where its states are few for what a simulation would cost."""

import pytest

from tests.engine.cases import PHOENIX, trade
from xlpricer.analysis.problem import set_up

DAILY_CALLS = PHOENIX | {"autocall_monitoring": "daily", "non_call": 1.0, "maturity": 10.0}
REMEMBERING = PHOENIX | {
    "pdi_monitoring": "daily", "maturity": 5.0, "frequency": 0.25, "memory": True, "missed_coupons": 0,
    "initial": 100.0, "elapsed": 0.7, "knocked_in": False,
}  # fmt: skip


@pytest.mark.parametrize(
    ("terms", "method"),
    [
        (DAILY_CALLS, "grid"),
        (DAILY_CALLS | {"maturity": 2.0}, "monte_carlo"),
        (DAILY_CALLS | {"memory": True}, "monte_carlo"),
        (REMEMBERING | {"spot": 73.0}, "grid"),
        (REMEMBERING | {"spot": 80.0}, "monte_carlo"),
        (REMEMBERING | {"spot": 73.0, "frequency": 1 / 12}, "monte_carlo"),
    ],
)
def test_long_rows_of_closes(terms, method):
    assert set_up(*trade(terms)).method.name == method
