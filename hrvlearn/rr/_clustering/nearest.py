"""Every point's nearest points in the plane, several times faster than by a k-d tree."""

import math

import numpy as np

from hrvlearn._jit import kernel
from hrvlearn._typing import FloatArray, IntArray


def nearest_points(points: FloatArray, k: int) -> tuple[FloatArray, IntArray]:
    """Return the distances and positions of each point's `k` nearest, itself the first.

    The points must be distinct and sorted by x. They are cut into strips of equal count,
    each sorted by y, so that a search reads only a short piece of a few strips.
    """
    n_points = len(points)
    strip_size = 2 * math.isqrt(n_points)
    strips = np.split(points[:, 1], range(strip_size, n_points, strip_size))
    order = np.concatenate([y.argsort() + i * strip_size for i, y in enumerate(strips)])
    squares = np.full((n_points, min(k, n_points)), np.inf)
    nearest = np.zeros(squares.shape, dtype=np.intp)
    x, y = points[order, 0], points[order, 1]
    _search(points[:, 0].copy(), x, y, order, strip_size, squares, nearest)
    return np.sqrt(squares), nearest


@kernel
def _search(
    sorted_x: FloatArray,
    x: FloatArray,
    y: FloatArray,
    order: IntArray,
    strip_size: int,
    squares: FloatArray,
    nearest: IntArray,
) -> None:
    """Fill in each point's nearest points and their squared distances, in order.

    From the point's own strip it goes right and then left, and within a strip up and then
    down from the point's height, each until nothing nearer can come.
    """
    last = squares.shape[1] - 1
    for i in range(x.size):
        row, home = order[i], i - i % strip_size
        for side in (1, -1):
            start = home if side == 1 else home - strip_size
            while 0 <= start < x.size:
                stop = start + strip_size if start + strip_size < x.size else x.size
                edge = sorted_x[start if side == 1 else stop - 1]
                across = 0.0 if start == home else (edge - x[i]) * (edge - x[i])
                if across >= squares[row, last]:
                    break
                low, high = (i, i) if start == home else (start, stop)
                while low < high:
                    middle = (low + high) // 2
                    low, high = (
                        (middle + 1, high) if y[middle] < y[i] else (low, middle)
                    )
                for step in (1, -1):
                    j = low if step == 1 else low - 1
                    while start <= j < stop:
                        dx, dy = x[j] - x[i], y[j] - y[i]
                        if across + dy * dy >= squares[row, last]:
                            break
                        square, slot = dx * dx + dy * dy, last
                        if square < squares[row, last]:
                            while slot > 0 and squares[row, slot - 1] > square:
                                squares[row, slot] = squares[row, slot - 1]
                                nearest[row, slot] = nearest[row, slot - 1]
                                slot -= 1
                            squares[row, slot], nearest[row, slot] = square, order[j]
                        j += step
                start += side * strip_size
