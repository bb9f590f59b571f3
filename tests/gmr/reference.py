"""The paper's objective written out on the raw returns, and minimised by autograd with multi-start L-BFGS.

It shares no code with brit: no Gram matrices, no faces, and nothing maximised out.
"""

import autograd.numpy as anp
import numpy as np
from autograd import value_and_grad
from scipy.optimize import minimize


def moving_average(x, decay):
    z = x.copy()
    for t in range(1, len(x)):
        z[t] = decay * z[t - 1] + (1 - decay) * x[t]
    return z


class Problem:
    def __init__(self, prices, decays=(0.9, 0.96), penalty=1e-2, log=False, groups=None, full=False):
        x = prices.to_numpy() / prices.to_numpy().mean()
        self.x, self.z = x[:-1], np.dstack([moving_average(x, decay)[:-1] for decay in decays])
        self.returns = np.log(x[1:] / x[:-1]) if log else x[1:] / x[:-1] - 1
        self.penalty, self.log, self.full = penalty, log, full
        self.groups = np.arange(x.shape[1]) if groups is None else np.array(groups)

    def objective(self, kappa, weights, covariance):
        mean = kappa * (anp.sum(self.z * weights[self.groups], axis=2) - self.x)
        v = self.returns - mean + self.log * anp.diag(covariance) / 2
        quadratic = anp.sum(anp.linalg.inv(covariance) * anp.dot(v.T, v))
        volume = len(v) * anp.linalg.slogdet(2 * np.pi * covariance)[1]
        return (quadratic + volume) / 2 + self.penalty * anp.sum((anp.sum(weights, axis=1) - 1) ** 2)

    def objective_at(self, fit):
        weights = fit.params.filter(regex=r"^w\d+$").to_numpy()[np.unique(self.groups, return_index=True)[1]]
        return self.objective(fit.params["kappa"].to_numpy(), weights, fit.covariance().to_numpy())

    def minimum(self, starts, nonnegative=True):
        """The lowest value reached from random starts, which run through every pattern of kappa's signs."""
        n, shape = self.x.shape[1], (self.groups.max() + 1, self.z.shape[2])
        size, mask = shape[0] * shape[1], np.tri(n) if self.full else np.eye(n)

        def packed(p):
            factor = 0.01 * mask * anp.reshape(p[n + size :], (n, n))
            return self.objective(0.1 * p[:n], anp.reshape(p[n : n + size], shape), anp.dot(factor, factor.T))

        bounds = [(None, None)] * n + [(0 if nonnegative else None, None)] * size
        bounds += [(0.05, None) if on_diagonal else (None, None) for on_diagonal in np.eye(n).ravel()]
        generator, values = np.random.default_rng(0), []
        for start in range(starts):
            signs = np.array([1 - 2 * (start >> asset & 1) for asset in range(n)])
            weights = generator.dirichlet(np.ones(shape[1]), shape[0])
            guess = np.concatenate([signs * generator.uniform(0.2, 2, n), weights.ravel(), 1.5 * np.eye(n).ravel()])
            options = {"ftol": 1e-15, "gtol": 1e-7, "maxcor": 40, "maxiter": 1000}
            values.append(
                minimize(value_and_grad(packed), guess, jac=True, method="L-BFGS-B", bounds=bounds, options=options).fun
            )
        return min(values)
