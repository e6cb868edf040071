"""Normal shocks for a block of paths. Each depends only on the seed, its dimension and its path's number."""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from xlpricer.engine.kernels.jit import callback, caller, scalar, signature_of, stage
from xlpricer.engine.kernels.layout import LANES, SCRAMBLES, Floats, Integers
from xlpricer.engine.kernels.special import TAIL_FROM, central_quantile, centred, tail_quantile
from xlpricer.engine.kernels.variates import GOLDEN, mix

SOBOL, PSEUDO_RANDOM, ANTITHETIC = range(3)


class Draws(NamedTuple):
    """Turns a path's number into its normal shocks. See `sampling`."""

    sampler: int
    seed: int
    directions: NDArray[np.uint32]  # [dimension, bit]
    dimensions: Integers  # [split]; negative for a draw that is integrated out
    splits: Integers  # [split, 2]: the rows of shocks that start its two halves; the same row for a whole path
    rotations: NDArray[np.float32]  # [split, 2]: the root of each half's share


_SINGLES = np.zeros((1, 1), np.float32)
_DRAWS = Draws(0, 0, np.zeros((1, 1), np.uint32), np.zeros(1, np.int64), np.zeros((1, 1), np.int64), _SINGLES)
_SIGNATURE = signature_of(_DRAWS, 0, _SINGLES, np.zeros((1, 1)))
call_draws = caller(_SIGNATURE)


def _reverse_bits_in_llvm(_context: Any, _bits: Any) -> Any:
    return types.uint32(types.uint32), lambda _context, builder, _signature, args: builder.bitreverse(args[0])


_reverse_bits: Any = intrinsic(_reverse_bits_in_llvm)


@scalar
def _next_key(x: Any) -> Any:
    x = np.uint32(np.uint32(x ^ (x >> np.uint32(16))) * np.uint32(0x85EBCA6B))
    x = np.uint32(np.uint32(x ^ (x >> np.uint32(13))) * np.uint32(0xC2B2AE35))
    return np.uint32(x ^ (x >> np.uint32(16)))


@scalar
def _scramble(x: Any, first_key: Any, second_key: Any) -> Any:
    """A nested scramble of reversed bits: each step lets a bit change only the bits above it (Burley, 2020)."""
    x = np.uint32(x ^ (x * np.uint32(0x9E3779B6)))
    x = np.uint32(np.uint32(x + first_key) * (second_key | np.uint32(1)))
    x = np.uint32(x ^ (x * np.uint32(0x6A09E666)))
    x = np.uint32(np.uint32(x + (second_key >> np.uint32(15))) * ((first_key >> np.uint32(15)) | np.uint32(1)))
    return np.uint32(x ^ (x * np.uint32(0xBB67AE86)))


@stage
def _sobol_bits(directions: Any, block: int, key: Any, keys: Any, bits: Any) -> None:
    """Lane l holds point 4 × block + l // 32 of scramble l % 32."""
    point, remaining, bit = np.uint32(0), block, 2
    while remaining:
        point = np.uint32(point ^ (directions[bit] * (remaining & 1)))
        remaining, bit = remaining >> 1, bit + 1
    first, second, low, high = directions[0], directions[1], np.uint32(key), np.uint32(key >> np.uint64(32))
    for lane in range(SCRAMBLES):
        keys[lane] = _next_key(np.uint32(low + np.uint32(np.uint32(lane) * np.uint32(0x9E3779B9))))
    for lane in range(SCRAMBLES):
        keys[SCRAMBLES + lane] = _next_key(np.uint32(keys[lane] ^ high))
    for quarter in range(LANES // SCRAMBLES):
        x, own = np.uint32(point ^ (first * (quarter & 1)) ^ (second * (quarter >> 1))), bits[quarter * SCRAMBLES :]
        for lane in range(SCRAMBLES):
            own[lane] = _reverse_bits(_scramble(x, keys[lane], keys[SCRAMBLES + lane]))


@stage
def _normals(draws: Draws, block: int, dimension: int, scratch: Floats, out: Any) -> None:
    """In several short loops, since one long chain of dependent operations leaves the processor idle."""
    key = mix(mix(np.uint64(draws.seed) * GOLDEN + GOLDEN) + np.uint64(dimension) * GOLDEN)
    bits = scratch[0].view(np.uint32)
    if draws.sampler == SOBOL and dimension < len(draws.directions):
        _sobol_bits(draws.directions[dimension], block, key, out.view(np.uint32), bits)
    else:
        mirrored = 1 if draws.sampler == ANTITHETIC else 0
        for lane in range(LANES):
            counter = np.uint64((block * LANES + lane) >> mirrored)
            bits[lane] = (mix(key + counter * GOLDEN) >> np.uint64(32)) ^ np.uint32(-(lane & mirrored))
    ys, ws, has_tail = scratch[1].view(np.float32), scratch[2].view(np.float32), False
    for lane in range(LANES):
        ys[lane], ws[lane] = centred(bits[lane])
    for lane in range(LANES):
        out[lane] = central_quantile(ys[lane], ws[lane])
        has_tail |= ws[lane] >= TAIL_FROM
    if has_tail:
        for lane in range(LANES):
            out[lane] = tail_quantile(ys[lane], ws[lane]) if ws[lane] >= TAIL_FROM else out[lane]


@callback(_SIGNATURE)
def draw_shocks(draws: Draws, block: int, shocks: Any, scratch: Floats) -> None:
    """A Brownian bridge on the increments: each draw splits the standardised sum of a run of steps in two."""
    for split in range(len(draws.splits)):
        left, right = shocks[draws.splits[split, 0]], shocks[draws.splits[split, 1]]
        if draws.dimensions[split] >= 0:
            _normals(draws, block, draws.dimensions[split], scratch, right)
        else:
            for lane in range(LANES):
                right[lane] = 0.0
        if draws.splits[split, 0] != draws.splits[split, 1]:
            left_share, right_share = draws.rotations[split, 0], draws.rotations[split, 1]
            for lane in range(LANES):
                total, fresh = left[lane], right[lane]
                left[lane] = left_share * total + right_share * fresh
                right[lane] = right_share * total - left_share * fresh
