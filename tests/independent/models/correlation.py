"""Correlations with their intervals and means, and the fitted blend, as in docs/methods/statistics.md."""

import numpy as np
from scipy import stats


def coefficients(x, y):
    return {
        "srcc": stats.spearmanr(x, y)[0],
        "krcc": stats.kendalltau(x, y, variant="b")[0],
        "plcc": stats.pearsonr(x, y)[0],
    }


def interval(kind, r, n):
    """The variances of SRCC and KRCC are those of Bonett and Wright 2000 and Fieller et al. 1957."""
    variance = {"srcc": (1 + r * r / 2) / (n - 3), "krcc": 0.437 / (n - 4), "plcc": 1 / (n - 3)}[kind]
    return np.tanh(stats.norm.interval(0.95, np.arctanh(r), np.sqrt(variance)))


def fisher_mean(values):
    return np.tanh(np.arctanh(np.clip(values, -0.999999, 0.999999)).mean())


def blend_srcc(weight, a, b, scores):
    """The mean over scenes, which are the rows. Rounding keeps ties that the sum would break."""
    blend = np.round(weight * a + (1 - weight) * b, 9)
    return np.mean([stats.spearmanr(x, y)[0] for x, y in zip(blend, scores, strict=True)])


def best_weight(a, b, scores):
    """The smallest of the best."""
    srcc = np.array([blend_srcc(step / 100, a, b, scores) for step in range(101)])
    return np.argmax(srcc >= srcc.max() - 1e-12) / 100
