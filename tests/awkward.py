"""Seeded tables of awkward shapes and scales, for property tests."""

import numpy as np

SHAPES = [(1, 1), (1, 2), (2, 2), (3, 2), (4, 2), (5, 1), (7, 2), (40, 2), (6, 3), (30, 3)]
SHAPES += [(3, 8), (10, 8), (12, 10), (21, 10), (25, 13), (32, 30), (50, 30)]


def _with(table, index, value):
    table[index] = value
    return table


KINDS = {
    "normal": lambda table, rng: table,
    "mixed units": lambda table, rng: table * 10 ** rng.uniform(-6, 6, table.shape[1]),
    "tiny": lambda table, rng: table * 1e-30,
    "huge": lambda table, rng: table * 1e30,
    "far from zero": lambda table, rng: table + 1e9,
    "skewed": lambda table, rng: np.exp(2 * table) * 10 ** rng.uniform(-3, 3, table.shape[1]),
    "ratings": lambda table, rng: np.clip(np.round(table + 4), 1, 5),
    "yes or no": lambda table, rng: (table > 0).astype(float),
    "constant column": lambda table, rng: _with(table, np.s_[:, -1], 7),
    "copied column": lambda table, rng: _with(table, np.s_[:, -1], 2 * table[:, 0]),
    "copied rows": lambda table, rng: _with(table, np.s_[::2], table[0]),
    "wild row": lambda table, rng: _with(table, -1, 1e12),
    "gaps": lambda table, rng: _with(table, rng.random(table.shape) < 0.05, np.nan),
}


def awkward_table(kind, shape, seed=0):
    rng = np.random.default_rng([seed, *shape, list(KINDS).index(kind)])
    return KINDS[kind](rng.normal(size=shape), rng)
