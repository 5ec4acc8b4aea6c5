"""Find the cells without which an outlying row would be ordinary."""

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.core.jit import jit

MIN_RESIDUAL_TO_BLAME = 3.29
"""A cell outside the 99.9% interval that its row predicts is blamed, even if the row could pass."""


@jit
def blame(scores: Floats, precision: Floats, kind: Ints, cut_offs: Floats) -> tuple[Mask, Floats]:
    """Set aside the worst cell of each row, and then the next, until the rest is ordinary.

    `scores` are centred rows, with NaN in the gaps. k cells of row i are ordinary if their squared
    distance is at most ``cut_offs[kind[i], k]``. Return a mask of the cells that were set aside,
    and by how many standard deviations each exceeds what the rest of its row predicts.
    """
    n, p = scores.shape
    blamed, residuals = np.zeros((n, p), np.bool_), np.zeros((n, p))
    swept, row = np.empty((p, p)), np.empty(p)
    kept = np.empty(p, np.bool_)
    for i in range(n):
        size = 0
        for j in range(p):
            kept[j] = not np.isnan(scores[i, j])
            row[j] = scores[i, j] if kept[j] else 0.0
            size += kept[j]
            for k in range(p):
                swept[j, k] = precision[j, k]
        for j in range(p):
            if not kept[j]:
                _sweep(swept, j)
        is_first = True
        while size:
            squared, worst, misfit = 0.0, 0, -1.0
            for j in range(p):
                if kept[j]:
                    gradient = _times(swept, j, row)
                    squared += row[j] * gradient
                    residual = abs(gradient) / np.sqrt(swept[j, j])
                    if residual > misfit:
                        worst, misfit = j, residual
            passes = squared <= cut_offs[kind[i], size] and misfit <= MIN_RESIDUAL_TO_BLAME
            if passes and not is_first:
                break
            _sweep(swept, worst)
            kept[worst], blamed[i, worst], row[worst] = False, True, 0.0
            size, is_first = size - 1, False
        for j in range(p):
            if blamed[i, j]:
                residuals[i, j] = (scores[i, j] + _times(swept, j, row)) / np.sqrt(-swept[j, j])
    return blamed, residuals


@jit
def _sweep(matrix: Floats, j: int) -> None:
    """Apply the sweep operator to a precision matrix, which sets variable j aside.

    The block of the other variables becomes their own precision. The row of one that is set aside
    holds minus its regression on them, and on the diagonal minus its residual variance.
    """
    p, inverse = len(matrix), 1 / matrix[j, j]
    for a in range(p):
        if a != j:
            factor = matrix[a, j] * inverse
            for b in range(p):
                matrix[a, b] -= factor * matrix[j, b]
            matrix[a, j] = factor
    for b in range(p):
        matrix[j, b] *= inverse
    matrix[j, j] = -inverse


@jit
def _times(matrix: Floats, j: int, vector: Floats) -> float:
    total = 0.0
    for k in range(len(vector)):
        total += matrix[j, k] * vector[k]
    return total
