"""Search for the checks to believe, and for the jumps between them.

An explanation of the checks so far ends at the last place that it believes, which it reached with
or without a jump. Each such ending is a node. A node sums the probability of all explanations that
end in it, and carries the Kalman filter of the likeliest. Only the best nodes are carried on, so
the time grows linearly with the number of checks.
"""

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.core.jit import jit
from bril_viz.drift.checks import MAX_PLACES
from bril_viz.drift.model import Model, advance, starting_variances

# The probability that a recording starts with a jump, as after a calibration on another day.
_JUMP_AT_START = 0.1
# The number of nodes that are carried from one check to the next.
_MAX_NODES = 16
# A log probability this far below a sum adds nothing to it, and is skipped to save time.
_NEGLIGIBLE = 20
# The columns of a node. Its identity tells its check, its place and whether it jumped.
_SCORE, _IDENTITY, _TIME, _X, _Y, _SPEED_X, _SPEED_Y, _VAR_OFFSET, _VAR_BOTH, _VAR_SPEED = range(10)
_NODES_PER_CHECK = 2 * MAX_PLACES


def evidence(times: Floats, offsets: Floats, weights: Floats, forced: Mask, model: Model) -> float:
    """Return the log likelihood of the model, against that of looking anywhere at every check.

    `offsets` holds each place minus its target, and `weights` how likely each place is to be the
    look at the target, if there was one. The checks in `forced` must be believed.
    """
    no_luck = np.zeros((len(times) + 1, _MAX_NODES))
    return _forward(times, offsets, weights, forced, model, no_luck)[0]


def explain(
    times: Floats,
    offsets: Floats,
    weights: Floats,
    forced: Mask,
    model: Model,
    rng: np.random.Generator | None = None,
) -> tuple[Ints, Mask]:
    """Return each check's believed place (-1 for none), and whether a jump led to it.

    That is the likeliest explanation. With `rng` it is drawn by its probability instead, which is
    the same as taking the likeliest after Gumbel noise is added to each log probability.
    """
    shape = (len(times) + 1, _MAX_NODES)
    luck = np.zeros(shape) if rng is None else rng.gumbel(size=shape)
    _, node, parents = _forward(times, offsets, weights, forced, model, luck)
    chosen, jumped = np.full(len(times), -1), np.zeros(len(times), bool)
    while node >= 0:
        check, ending = divmod(node, _NODES_PER_CHECK)
        chosen[check], jumped[check] = divmod(ending, 2)
        node = parents[node]
    return chosen, jumped


@jit
def _forward(
    times: Floats, offsets: Floats, weights: Floats, forced: Mask, model: Model, luck: Floats
) -> tuple[float, int, Ints]:
    """Return the log likelihood, the best last node, and the likeliest parent of every node."""
    parents = np.full(len(times) * _NODES_PER_CHECK, -1)
    nodes = np.zeros((_MAX_NODES + _NODES_PER_CHECK, _VAR_SPEED + 1))
    start = nodes[0]
    start[_IDENTITY] = -1
    start[_VAR_OFFSET], start[_VAR_BOTH], start[_VAR_SPEED] = starting_variances(model)
    alive = 1
    for check in range(len(times)):
        if weights[check, 0] == 0:
            continue
        count = alive
        for ending in range(_NODES_PER_CHECK):
            place, jumped = divmod(ending, 2)
            if weights[check, place] > 0:
                node, identity = nodes[count], check * _NODES_PER_CHECK + ending
                x, y = offsets[check, place, 0], offsets[check, place, 1]
                parents[identity] = _extend(
                    nodes[:alive], luck[check], node, times[check], x, y, jumped, model
                )
                node[_SCORE] += np.log(model.attention * weights[check, place])
                node[_IDENTITY] = identity
                count += 1
        for i in range(alive):
            nodes[i, _SCORE] += -np.inf if forced[check] else np.log(1 - model.attention)
        alive = _keep_best(nodes, count)
    best, total = 0, -np.inf
    for i in range(alive):
        total = np.logaddexp(total, nodes[i, _SCORE])
        if nodes[i, _SCORE] + luck[-1, i] > nodes[best, _SCORE] + luck[-1, best]:
            best = i
    return total, int(nodes[best, _IDENTITY]), parents


@jit
def _extend(
    nodes: Floats,
    luck: Floats,
    new: Floats,
    time: float,
    x: float,
    y: float,
    jumped: int,
    model: Model,
) -> int:
    """Fill in the `new` node, which believes the offset (x, y), and return its likeliest parent."""
    best, total, parent = -np.inf, -np.inf, -1
    for i, node in enumerate(nodes):
        step = time - node[_TIME]
        offset, both, speed = advance(
            node[_VAR_OFFSET], node[_VAR_BOTH], node[_VAR_SPEED], step, model
        )
        # The odds of a jump grow with the time since the last believed check.
        odds = model.jump_rate * step + (_JUMP_AT_START if node[_IDENTITY] < 0 else 0.0)
        chance = (odds if jumped else 1.0) / (1 + odds)
        if jumped:
            offset += model.jump**2
        variance = offset + model.noise**2
        miss_x = x - node[_X] - step * node[_SPEED_X]
        miss_y = y - node[_Y] - step * node[_SPEED_Y]
        score = node[_SCORE] - (miss_x**2 + miss_y**2) / (2 * variance)
        score += np.log(chance / (2 * np.pi * variance))
        if score > total - _NEGLIGIBLE:
            total = np.logaddexp(total, score)
        if score + luck[i] > best:
            best, parent = score + luck[i], int(node[_IDENTITY])
            rest, gain = model.noise**2 / variance, both / variance
            new[_TIME], new[_X], new[_Y] = time, x - rest * miss_x, y - rest * miss_y
            new[_SPEED_X] = node[_SPEED_X] + gain * miss_x
            new[_SPEED_Y] = node[_SPEED_Y] + gain * miss_y
            new[_VAR_OFFSET], new[_VAR_BOTH] = rest * offset, rest * both
            new[_VAR_SPEED] = speed - gain * both
    new[_SCORE] = total
    return parent


@jit
def _keep_best(nodes: Floats, count: int) -> int:
    """Drop the worst of the first `count` nodes until few enough are left, and return how many."""
    while count > _MAX_NODES:
        worst = 0
        for i in range(count):
            if nodes[i, _SCORE] < nodes[worst, _SCORE]:
                worst = i
        count -= 1
        for column in range(nodes.shape[1]):
            nodes[worst, column] = nodes[count, column]
    return count
