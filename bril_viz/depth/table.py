"""The table of built-in depths: each one's exact function, its cost and its approximation."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from math import comb, log2
from typing import Any, Literal

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.core.options import one_of

DepthName = Literal[
    "tukey",
    "liu",
    "oja",
    "oja_affine",
    "spatial",
    "l2",
    "mahalanobis",
    "projection",
    "zonoid",
    "peeling",
]
"""The names of the built-in depths, which are the keys of `DEPTHS`."""

Exact = Callable[[Floats, Floats], Floats]
Approximate = Callable[[Floats, Floats, np.random.Generator, int], Floats]
DepthFunction = Callable[[Floats, Floats, np.random.Generator], Floats]
Method = str | Callable[..., Any]
"""The name of a depth, or a user's own function of the data and the queries."""

MAX_SECONDS_IN_PLANE, MAX_SECONDS_BEYOND_PLANE = 1.0, 0.1
"""The estimated time that `depth_function` may spend on an exact depth, for p ≤ 2 and p > 2.

The limits are short because its callers evaluate the depth many times.
"""

DRAWS_DIVISOR = 4
"""For the same reason, `depth_function` divides the usual number of random draws by this."""

SUBSAMPLE_ROWS = 2000
"""The default size of the subsample, for the depths that are approximated from one."""


@dataclass(frozen=True)
class Depth:
    """One notion of depth. Its functions expect finite, C-ordered floats, and do not check them."""

    title: str
    exact: Exact | None
    nanoseconds: Callable[[int, int, int], float]
    """The rough time that `exact` takes for n rows, p columns and m queries.

    It comes from a formula and not from a clock, so that every machine makes the same choice
    between the exact depth and the approximation.
    """
    approximate: Approximate
    drawn: str
    """What the approximation draws at random."""
    draws: int
    """The default number of draws. 0 lets the approximation choose."""
    affine_invariant: bool = True

    def exact_within(self, data: Floats, queries: Floats, seconds: float) -> Exact | None:
        """Return the exact function if there is one and it should finish within `seconds`."""
        cost = self.nanoseconds(data.shape[0], data.shape[1], len(queries))
        return self.exact if cost <= seconds * 1e9 else None


def _on_subsample(exact: Exact) -> Approximate:
    """Return an approximation that applies `exact` to a random subsample of the rows."""

    def approximate(data: Floats, queries: Floats, rng: np.random.Generator, draws: int) -> Floats:
        return exact(data[rng.choice(len(data), min(draws, len(data)), replace=False)], queries)

    return approximate


def _on_first_use(module: str, name: str) -> Callable[..., Floats]:
    """Return a function of `bril_viz.depth`, without loading its module until it is called."""
    return lambda *arguments: getattr(import_module(f"bril_viz.depth.{module}"), name)(*arguments)


# The cost formulas estimate nanoseconds for n rows, p columns and m queries. Each is its
# algorithm's number of operations, with coefficients for the rough time that one takes.


def _tukey_cost(n: int, p: int, m: int) -> float:
    if p == 1:
        return 100 * (n + m)
    return _sweep_cost(n, m) if p == 2 else _recursion_cost(n, p, m)


def _sweep_cost(n: int, m: int) -> float:
    return m * n * (20 + 2 * log2(n))


def _recursion_cost(n: int, p: int, m: int) -> int:
    return comb(n, min(p - 2, n // 2)) * (50_000 + 80 * m * n)


def _liu_cost(n: int, p: int, m: int) -> float:
    return _tukey_cost(n, p, m) if p <= 2 else comb(n, p + 1) * p * (1000 + 2 * m)


def _oja_cost(n: int, p: int, m: int) -> float:
    return _sweep_cost(n, m) if p == 2 else comb(n, p) * (150 * p * p + 2 * m)


def _pairs_cost(n: int, p: int, m: int) -> float:
    return m * n * (4 + p)


def _zonoid_cost(n: int, p: int, m: int) -> float:
    return m * n * p * (30 + 6 * p)


def _peeling_cost(n: int, p: int, m: int) -> float:
    from bril_viz.depth.peeling import MAX_QHULL_DIMENSIONS

    n_layers = 1 + n ** (2 / (p + 1)) / 2
    if p > MAX_QHULL_DIMENSIONS:
        return n_layers * _zonoid_cost(n, p, n + m) / 2
    return n_layers * (100 * n + 2 * (n + m) * (p**p * n / n_layers / 4))


def _subsampled_depth(
    title: str, module: str, name: str, cost: Callable[[int, int, int], float]
) -> Depth:
    exact = _on_first_use(module, name)
    return Depth(title, exact, cost, _on_subsample(exact), "rows", SUBSAMPLE_ROWS)


def _drawn_depth(
    title: str,
    module: str,
    name: str,
    cost: Callable[[int, int, int], float],
    drawn: str,
    draws: int,
    affine_invariant: bool = True,
) -> Depth:
    """Return a depth whose module has an approximation of its own, named random_`name`."""
    exact, approximate = _on_first_use(module, name), _on_first_use(module, f"random_{name}")
    return Depth(title, exact, cost, approximate, drawn, draws, affine_invariant)


def _projection(data: Floats, queries: Floats, rng: np.random.Generator, draws: int) -> Floats:
    return _on_first_use("projection", "projection_depth")(data, queries, rng, draws or None)


DEPTHS: dict[str, Depth] = {
    "tukey": _drawn_depth("Tukey", "tukey", "tukey_depth", _tukey_cost, "directions", 2000),
    "liu": _drawn_depth("Liu", "liu", "liu_depth", _liu_cost, "simplices", 40_000),
    "oja": _drawn_depth("Oja", "oja", "oja_depth", _oja_cost, "simplices", 20_000, False),
    "oja_affine": _drawn_depth(
        "Affine Oja", "oja", "affine_oja_depth", _oja_cost, "simplices", 20_000
    ),
    "spatial": _subsampled_depth("Spatial", "distance", "spatial_depth", _pairs_cost),
    "l2": _subsampled_depth("L2", "distance", "l2_depth", _pairs_cost),
    "mahalanobis": _subsampled_depth(
        "Mahalanobis", "distance", "mahalanobis_depth", lambda n, p, m: 0
    ),
    "projection": Depth("Projection", None, lambda n, p, m: 0, _projection, "directions", 0),
    "zonoid": _subsampled_depth("Zonoid", "zonoid", "zonoid_depth", _zonoid_cost),
    "peeling": _subsampled_depth("Hull peeling", "peeling", "peeling_depth", _peeling_cost),
}


def depth_function(method: Method) -> DepthFunction:
    """Return a depth function for callers that use it many times, such as the bootstrap.

    The function is exact if that takes at most about a second for p ≤ 2, or a tenth of a second for
    p > 2. Otherwise it is the seeded approximation, with a quarter of the usual number of draws.
    """
    if callable(method):
        return lambda data, queries, rng: _call_user_depth(method, data, queries)
    depth = DEPTHS[one_of("The depth", method, DEPTHS)]

    def function(data: Floats, queries: Floats, rng: np.random.Generator) -> Floats:
        if exact := depth.exact_within(data, queries, _max_exact_seconds(data)):
            return exact(data, queries)
        return depth.approximate(data, queries, rng, depth.draws // DRAWS_DIVISOR)

    return function


def approximates(method: Method, data: Floats) -> bool:
    """Return whether `depth_function` would approximate these data's own depths to save time."""
    depth = DEPTHS.get(method) if isinstance(method, str) else None
    return bool(
        depth and depth.exact and not depth.exact_within(data, data, _max_exact_seconds(data))
    )


def _max_exact_seconds(data: Floats) -> float:
    return MAX_SECONDS_IN_PLANE if data.shape[1] <= 2 else MAX_SECONDS_BEYOND_PLANE


def depth_title(method: Method) -> str:
    """Return the name of a depth as a caption shows it."""
    if callable(method):
        name = getattr(method, "__name__", "")
        return name if name.isidentifier() else "Your own"
    return DEPTHS[one_of("The depth", method, DEPTHS)].title


def depth_choices(method: Method) -> dict[str, Method]:
    """Return the built-in depths by title, together with `method` if it is a user's function."""
    choices: dict[str, Method] = {depth.title: name for name, depth in DEPTHS.items()}
    title = depth_title(method)
    if callable(method):
        choices[f"{title} (yours)" if title in choices else title] = method
    return choices


def _call_user_depth(function: Callable[..., Any], data: Floats, queries: Floats) -> Floats:
    """Call a user's depth function, and check that it returns one finite number per query."""
    result = function(data.copy(), queries.copy())  # Copies, since it may modify them.
    rule = "A depth function f(data, queries) must return one finite number per query"
    try:
        depths = np.array(result, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{rule}, but it returned a {type(result).__name__}.") from error
    if depths.shape != (len(queries),):
        raise ValueError(f"{rule}, but it returned shape {depths.shape} for {len(queries)}.")
    if not np.isfinite(depths).all():
        raise ValueError(f"{rule}, but it returned NaN or infinity.")
    return depths
