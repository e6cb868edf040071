"""Keeps recent Sobol shocks. They depend only on seed and shape, so a recalculation need not draw them again."""

import contextlib
import threading
from collections import OrderedDict
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xlpricer.engine.kernels.layout import LANES, aligned

Shocks = NDArray[np.float32]  # [block, row, lane]

NO_SHOCKS: Shocks = np.empty((0, 0, LANES), dtype=np.float32)
_BYTES_EACH, _BYTES_IN_ALL, _MOST_ENTRIES = 80_000_000, 120_000_000, 256


class _Entry(NamedTuple):
    shocks: Shocks
    drawn: int  # blocks
    asked: int  # the most blocks that a run has asked for


_store: OrderedDict[Hashable, _Entry] = OrderedDict()
_reading, _growing = threading.Lock(), threading.Lock()


@contextlib.contextmanager
def kept_shocks(key: Hashable, rows: int, first_block: int, end_block: int) -> Iterator[tuple[Shocks, int]]:
    """Room for the first blocks, and how many of them are drawn. The caller draws the others.

    A block is kept from the second time that it is asked for, so a price that is never repeated pays nothing.
    Drawn blocks never change, and only one thread at a time draws more.
    """
    end_block = min(end_block, _BYTES_EACH // (4 * rows * LANES))
    is_drawer = _growing.acquire(blocking=False)
    with _reading:
        shocks, drawn, asked = _store.pop(key, _Entry(NO_SHOCKS, 0, 0))
        _store[key] = _Entry(shocks, drawn, max(asked, end_block))
        if len(_store) > _MOST_ENTRIES:
            _store.popitem(last=False)
    wanted = min(asked, end_block)
    if not (is_drawer and first_block <= drawn < wanted):
        if is_drawer:
            _growing.release()
        yield shocks[:drawn], drawn
        return
    try:
        if len(shocks) < wanted:
            shocks, earlier = aligned(asked, rows, LANES, dtype=np.float32), shocks
            if drawn:
                shocks[:drawn] = earlier[:drawn]
        yield shocks[:wanted], drawn
        with _reading:
            _store[key] = _Entry(shocks, wanted, max(asked, end_block))
            while sum(entry.shocks.nbytes for entry in _store.values()) > _BYTES_IN_ALL:
                _store.popitem(last=False)
    finally:
        _growing.release()
