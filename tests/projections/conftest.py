import numpy as np
import pandas as pd
import pytest

import bril_viz as bv


@pytest.fixture(scope="session")
def vienna(shared):
    """The Vienna summers, centred by the median and scaled by the MAD."""
    table = pd.read_csv(shared / "reference" / "vienna_summers.csv", index_col="year")
    centred = table - table.median()
    return centred / (1.4826 * centred.abs().median())


@pytest.fixture(scope="session")
def published(reference):
    """R's results on that table, and its reference."""
    values = reference("anomaly_tour")
    return values, bv.Reference(values["mean"], values["covariance"], sigmas=5)


@pytest.fixture
def law():
    """A correlated reference in five named variables of very different sizes."""
    rng = np.random.default_rng(1)
    root = rng.normal(size=(5, 8)) * np.array([1, 10, 0.1, 3, 100])[:, None]
    return bv.Reference(rng.normal(size=5), root @ root.T, names=list("abcde"))


@pytest.fixture
def rows(law):
    """Sixty labelled rows, too widely spread for `law`."""
    values = np.random.default_rng(2).multivariate_normal(law.mean, 2.5 * law.covariance, 60)
    return pd.DataFrame(values, columns=law.names, index=[f"r{i}" for i in range(60)])
