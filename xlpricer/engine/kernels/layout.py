"""What all kernels share.

A path is recorded at *nodes*; node 0 is today. It moves in *steps*, one or more per node. Levels and barriers
are logs. The last axis of a work array is the lane: one path.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

LANES = 128
SCRAMBLES = 32
FAR = 1e30  # stands in for infinity, and survives products and differences
TINY = 1e-20  # stands in for a deviation of zero


class Paths(NamedTuple):
    """A block of paths, as a model leaves them for the tape. A log level is offset + move + loading × Z."""

    moves: Floats  # [node, asset, lane]: log of level / forward, where Z = 0; then the same for each other repeat
    loadings: Floats  # [node, lane]
    variances: Floats  # [node, asset, lane]: since the node before; empty unless a barrier is continuous
    skews: Floats  # as `variances`: their slope against the log level
    dips: Floats  # as `variances`: −½ log of a uniform draw, which decides a touch between two nodes
    vols: Floats  # [node, asset, lane]: left as NaN where the vol is not random; empty unless asked for
    by_asset: Floats  # [8 or more, asset, lane]: scratch, with room for four matrices after the first two
    scratch: Floats  # [8, lane]
    store: NDArray[np.float32]  # the model's own


_NONE = np.empty((0, 0, 0))


def aligned(*shape: int, dtype: DTypeLike = float) -> NDArray[Any]:
    """Zeros that start on a cache line, since a vector that straddles two is read at half the speed."""
    spare = np.zeros(math.prod(shape) + 16, dtype)
    first = -spare.__array_interface__["data"][0] % 64 // spare.itemsize
    return spare[first : first + math.prod(shape)].reshape(shape)


def new_paths(
    nodes: int, assets: int, is_continuous: bool = False, with_vols: bool = False, store: int = 0, repeats: int = 1
) -> Paths:
    variances, skews, dips = aligned(3, nodes, assets, LANES) if is_continuous else (_NONE,) * 3
    spare = max(8, 2 + 4 * assets)
    rows = aligned((repeats * nodes + spare) * assets + nodes + 8, LANES)
    by_asset = rows[nodes + 8 :].reshape(-1, assets, LANES)
    vols = np.full((nodes, assets, LANES), np.nan) if with_vols else _NONE
    own = aligned(store, dtype=np.float32)
    return Paths(
        by_asset[spare:], rows[:nodes], variances, skews, dips, vols, by_asset[:spare], rows[nodes : nodes + 8], own
    )
