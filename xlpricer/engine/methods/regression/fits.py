"""The least-squares fits behind a rule. Arrays are by feature, where they have several, and by path."""

import numpy as np
from numpy.typing import NDArray

from xlpricer.engine.kernels.layout import Floats

_NEAR_THE_EDGE = 0.35  # the share of paths, nearest to the choice's edge, that the second fit leans on
_ON_THE_EDGE = 0.015, 0.1  # the shares that place an edge, and then mend it
_PATHS_A_WEIGHT = 8
_OUT_OF_REACH = 1e3


def hedge(features: Floats, surprises: Floats, values: Floats, ridge: float) -> Floats:
    """What holding the underlyings for a step gains. Its mean is 0, so taking it off leaves a fit with less noise."""
    held = features * surprises
    return np.asarray(_least_squares(np.concatenate([features, held]), values, ridge=ridge)[len(features) :] @ held)


def fitted(features: Floats, gains: Floats, levels: Floats, ridge: float) -> tuple[Floats, Floats, Floats]:
    """The weights of a score, and each path's expected gain: as fitted near the edge, and as fitted everywhere.

    The weights make the score a distance in log level, so that the blur of the Greeks acts on it as on a barrier.
    """
    if len(gains) < _PATHS_A_WEIGHT * len(features):
        weights = np.eye(len(features))[0] * (1.0 if gains.sum() > 0 else -1.0)
        return weights, np.full(gains.shape, weights[0] * 1e-12), gains
    overall = _least_squares(features, gains, ridge=ridge) @ features
    leans = 1 / (1 + (overall / _quantile(np.abs(overall), _NEAR_THE_EDGE)) ** 2)
    weights = _least_squares(features, gains, np.sqrt(leans), ridge)
    scores, leans = weights @ features, leans / leans.sum()
    spreads = [(leans @ (each - leans @ each) ** 2) ** 0.5 for each in (scores, levels)]
    return weights * (spreads[1] / spreads[0] if min(spreads) > 1e-9 else 1.0), scores, overall


def edge_of(spreads: Floats, levels: Floats, scores: Floats, is_safe: NDArray[np.bool_]) -> Floats:
    """The weights of the spreads, whose first is 1, in the level above which to choose. Then how much higher it is
    where the note is no longer safe, as after a knock-in."""
    if is_safe.any() and not is_safe.all():
        edge = _edge(spreads[:, is_safe], levels[is_safe], scores[is_safe])
        if (higher := _best_cut((levels - edge @ spreads)[~is_safe], scores[~is_safe])) > 0:
            return np.append(edge, higher)
    return np.append(_edge(spreads, levels, scores), 0.0)


def _edge(spreads: Floats, levels: Floats, scores: Floats) -> Floats:
    chosen, fewest = int(np.count_nonzero(scores > 0)), _PATHS_A_WEIGHT * len(spreads)
    rarer = min(chosen, len(scores) - chosen)
    if len(spreads) == 1 or rarer < fewest:
        return np.asarray(np.eye(len(spreads))[0] * _best_cut(levels, scores))
    first, second = (min(max(share * len(scores), fewest), rarer) / len(scores) for share in _ON_THE_EDGE)
    edge = _fit_nearby(spreads, scores, first, levels)[0]
    # A step of Newton's, towards the edge along which choosing gains nothing on the whole.
    along, slope = _fit_nearby(spreads, levels - edge @ spreads, second, scores)
    return edge - along / slope if slope > 0 else edge


def _fit_nearby(spreads: Floats, gaps: Floats, share: float, targets: Floats) -> tuple[Floats, float]:
    """On the share of paths whose gaps are least: the weights of the spreads at a gap of 0, and that of the gap."""
    width = _quantile(np.abs(gaps), share)
    some = np.flatnonzero(np.abs(gaps) < 3 * width)
    near = gaps[some] / width
    weights = _least_squares(np.vstack([spreads[:, some], near, near**2]), targets[some], np.exp(-near * near / 2))
    return weights[:-2], weights[-2] / width


def _best_cut(levels: Floats, scores: Floats) -> float:
    """The level above which the scores add up to the most."""
    order = levels.argsort()
    below = int(np.append(0.0, scores[order].cumsum()).argmin())
    if below in (0, len(levels)):
        return _OUT_OF_REACH if below == len(levels) else -_OUT_OF_REACH
    return float(levels[order[below - 1 : below + 1]].mean())


def _least_squares(features: Floats, targets: Floats, scales: Floats | None = None, ridge: float = 0.0) -> Floats:
    """Features are about 1 in size. The ridge, in paths, keeps a rare feature from fitting a few paths' luck."""
    if scales is not None:
        features, targets = features * scales, targets * scales
    products = features @ features.T
    products.flat[:: len(products) + 1] += 1e-11 * products.diagonal() + ridge + 1e-300
    sizes = np.sqrt(products.diagonal())
    products /= sizes * sizes[:, None]
    return np.asarray(np.linalg.solve(products, features @ targets / sizes) / sizes)


def _quantile(sizes: Floats, share: float) -> float:
    place = int(share * len(sizes))
    return float(np.partition(sizes, place)[place]) + 1e-12
