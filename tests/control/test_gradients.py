import autograd
import autograd.numpy as anp
import numpy as np
import pytest

import brit
from tests.control.cases import AROUND, build, daily, parameters

VALUES = {name: value for part in parameters(0, True) for name, value in part.items()} | {
    "around": AROUND,
    "target": 0.5 * AROUND,
}
MODES = {
    "stationary": {},
    "finite": {"horizon": 3},
    "steady state": {"relinearise": True},
    "mean path": {"horizon": 3, "relinearise": True, "z0": 0.3},
}


def everything(policy):
    """One number that depends on every part of the solution."""
    parts = [policy.intercept, policy.slope, policy.cov, policy.F, policy.G]
    parts += [
        policy.information_cost(AROUND, 0.2),
        policy.total_information(AROUND, 0.2),
        policy.expected_reward(AROUND, 0.2),
    ]
    generator = np.random.default_rng(1)
    return sum(anp.sum(part * generator.standard_normal(anp.shape(part))) for part in parts)


@pytest.mark.parametrize(
    ("name", "mode"),
    [(name, mode) for name in VALUES for mode in MODES if name != "target" or "horizon" in MODES[mode]],
)
@pytest.mark.filterwarnings("ignore:Output seems independent")  # a steady state does not depend on `around`
def test_gradients_agree_with_finite_differences(name, mode):
    def function(value):
        given = VALUES | {name: value}
        ending = {"target": given["target"]} if "horizon" in MODES[mode] else {}
        return everything(brit.solve(*build(0, True, **given), given["around"], **MODES[mode], **ending))

    value = VALUES[name]
    direction = np.random.default_rng(2).standard_normal(np.shape(value))
    direction = 1e-5 * np.abs(value).mean() * (direction + direction.T if name.endswith("cov") else direction)
    difference = (function(value + direction) - function(value - direction)) / 2
    assert np.sum(autograd.grad(function)(value) * direction) == pytest.approx(difference, rel=1e-6, abs=1e-11)


@pytest.mark.parametrize("discount", [0.99, 1])
def test_second_derivatives_of_the_stationary_solution(discount):
    def function(log_beta):
        return everything_daily(brit.solve(*daily(rationality=anp.exp(log_beta), discount=discount), 1.0))

    def everything_daily(policy):
        return anp.sum(policy.slope) + policy.free_energy(1.0, 0.3) + anp.sum(policy.intercept)

    first = autograd.grad(function)
    assert first(11.0) == pytest.approx((function(11.0001) - function(10.9999)) / 2e-4, rel=1e-6)
    assert autograd.grad(first)(11.0) == pytest.approx((first(11.0001) - first(10.9999)) / 2e-4, rel=1e-6)


def test_the_gradient_in_rationality_is_right_at_both_ends():
    def free_energy(beta):
        return brit.solve(*daily(rationality=beta), 1.0).free_energy(1.2, 0.3)

    assert autograd.grad(free_energy)(0.0) == pytest.approx((free_energy(1e-3) - free_energy(0.0)) / 1e-3, rel=1e-4)
    # By the envelope theorem, dF / d(beta) is the total information over beta squared.
    information = brit.solve(*daily(rationality=1e20), 1.0).total_information(1.2, 0.3)
    assert autograd.grad(free_energy)(1e20) * 1e40 == pytest.approx(information, rel=1e-6)


def test_second_derivatives_are_refused_where_they_would_be_wrong():
    def function(beta):
        return brit.solve(*daily(rationality=beta), 1.0, relinearise=True).slope[0, 0]

    with pytest.raises(brit.ParameterError, match="only first derivatives"):
        autograd.grad(autograd.grad(function))(1e5)


def test_a_mixed_second_derivative_is_refused_in_one_order_and_right_in_the_other():
    def function(beta, c):
        return c * anp.sum(brit.solve(*daily(rationality=beta), 1.0, relinearise=True).slope)

    with pytest.raises(brit.ParameterError, match="only first derivatives"):
        autograd.grad(autograd.grad(function, 0), 1)(1e5, 2.0)
    mixed = autograd.grad(autograd.grad(function, 1), 0)(1e5, 2.0)
    assert mixed == pytest.approx((function(1e5 + 1, 1.0) - function(1e5 - 1, 1.0)) / 2, rel=1e-6)
