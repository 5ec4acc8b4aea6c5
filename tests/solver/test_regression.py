import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

from bril_viz.solver.mapping.kinds import terms
from bril_viz.solver.mapping.regression import NEAR_IDENTITY, make_prior, regress


def test_evidence_and_coefficients_equal_those_of_the_gaussian_process():
    rng, prior = np.random.default_rng(0), make_prior(NEAR_IDENTITY)
    design, values = terms(rng.normal(size=(8, 2)), "polynomial"), rng.normal(0, 0.05, (8, 2))
    variances = prior.noise[:, None] ** 2 * rng.uniform(1, 3, 8)
    logs, means, covariances = [], [], []
    for weight, of_terms, of_noise in zip(
        prior.log_weights, prior.variances, variances, strict=True
    ):
        kernel = design * of_terms @ design.T + np.diag(of_noise)
        logs.append(weight + multivariate_normal(cov=kernel).logpdf(values.T).sum())
        means.append((design * of_terms).T @ np.linalg.solve(kernel, values))
        covariances.append(np.linalg.inv(design.T / of_noise @ design + np.diag(1 / of_terms)))
    posterior = regress(design, values, variances, prior)
    assert np.exp(prior.log_weights).sum() == pytest.approx(1)
    assert posterior.log_evidence == pytest.approx(logsumexp(logs))
    assert posterior.coefficients == pytest.approx(np.array(means), abs=1e-9)
    np.testing.assert_allclose(posterior.covariances, covariances, rtol=1e-6, atol=1e-16)
