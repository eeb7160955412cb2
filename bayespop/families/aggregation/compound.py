"""The log probability of a count under Iwao's colonies, with its gradient in one pass."""

import math
from typing import Any

import numpy as np

from bayespop.backend import counts
from bayespop.backend.kernel import Kernel, scalar


@scalar
def _one(count: int, mean: float, k: float, others: float, k_ind: float) -> Any:
    """The terms for 1 to `count` colonies, summed relative to the largest so far."""
    widening, spread = math.log1p(mean / k), math.log1p(others / k_ind)
    number, by_k = -k * widening, mean / (mean + k) - widening  # of no colony, and then of c
    if count == 0:
        return number, -k / (mean + k), by_k, 0.0, 0.0
    log_odds = math.log(others / (others + k_ind))
    top, total, colonies, sum_k, sum_k_ind = -math.inf, 0.0, 0.0, 0.0, 0.0
    for c in range(1, count + 1):
        number += math.log((k + c - 1) * mean / (c * (mean + k)))
        by_k += 1 / (k + c - 1) - 1 / (mean + k)
        rest, size = count - c, c * k_ind
        ways, by_size = counts.log_rising(size, rest, counts.log_gamma(size))
        term = number + ways - counts.log_factorial(rest) - size * spread + rest * log_odds
        if term > top:
            shrink, top = math.exp(top - term), term
            total, colonies = total * shrink, colonies * shrink
            sum_k, sum_k_ind = sum_k * shrink, sum_k_ind * shrink
        weight = math.exp(term - top)
        total, colonies = total + weight, colonies + weight * c
        sum_k, sum_k_ind = sum_k + weight * by_k, sum_k_ind + weight * c * (by_size - spread)
    colonies /= total  # expected, given the count
    surplus = (count - colonies * (1 + others)) / (others + k_ind)
    by_mean = colonies / mean - (colonies + k) / (mean + k)
    by_others, by_k_ind = surplus * k_ind / others, sum_k_ind / total - surplus
    return top + math.log(total), by_mean, sum_k / total, by_others, by_k_ind


def _each(mean: Any, k: Any, others: Any, k_ind: Any, count: Any) -> Any:
    results = np.empty((5, len(count)))
    for i in range(len(count)):
        one = _one(count[i], mean[i], k[i], others[i], k_ind[i])
        for j in range(5):
            results[j, i] = one[j]
    return results[0], results[1], results[2], results[3], results[4]


COLONIES = Kernel(_each, varying=4, ndim=1)
