"""ASAP's next batch (Mikhailiuk et al. 2021), by expectation propagation with a factor for every vote."""

from itertools import permutations

import numpy as np
from scipy import special
from scipy.sparse.csgraph import minimum_spanning_tree

PRIOR_PRECISION = 2
IMAGINED_SWEEPS = 4  # docs/methods/statistics.md


def marginals(votes, factors, size):
    """Votes are rows of winner and loser; factors are precision and precision times mean, for each."""
    precision, shift = (np.bincount(votes.ravel(), part.ravel(), size) for part in factors)
    variance = 1 / (PRIOR_PRECISION + precision)
    return shift * variance, variance


def sweep(votes, factors, size):
    mean, variance = (part[votes] for part in marginals(votes, factors, size))
    v = 1 / (1 / variance - factors[0])
    m = v * (mean / variance - factors[1])
    c = np.sqrt(1 + v.sum(axis=1, keepdims=True))
    t = (m[:, :1] - m[:, 1:]) / c
    h = np.exp(-t * t / 2) / np.sqrt(2 * np.pi) / special.ndtr(t)
    new_m, new_v = m + [1, -1] * v * h / c, v * (1 - v * h * (h + t) / c**2)
    return np.array([1 / new_v - 1 / v, new_m / new_v - m / v])


def gains(wins):
    size = len(wins)
    votes = np.repeat(np.argwhere(wins), wins[wins > 0], axis=0)
    factors, before = np.zeros((2, len(votes), 2)), np.inf
    while np.abs(factors - before).max() > 1e-11:
        factors, before = sweep(votes, factors, size), factors
    m, v = marginals(votes, factors, size)
    gain = np.zeros((size, size))
    for i, j in permutations(range(size), 2):
        more, imagined = np.vstack([votes, [i, j]]), np.append(factors, np.zeros((2, 1, 2)), axis=1)
        for _ in range(IMAGINED_SWEEPS):
            imagined = sweep(more, imagined, size)
        new_m, new_v = marginals(more, imagined, size)
        divergence = np.sum(np.log(v / new_v) + (new_v + (new_m - m) ** 2) / v - 1) / 2
        gain[i, j] = special.ndtr((m[i] - m[j]) / np.sqrt(1 + v[i] + v[j])) * divergence
    return gain + gain.T


def batch(wins):
    """The spanning tree of the greatest gain, as pairs i < j."""
    return np.transpose(minimum_spanning_tree(-np.triu(gains(wins))).nonzero())
