"""The operations of a tape. Each reads earlier rows, and writes a row of its own.

A log level is rest + loading × Z, where Z is one normal variable that is not drawn. So a test of a level holds
when −Z is at most a *margin*: "and" is the lesser of two margins, "or" the greater, and the chance is Φ(margin).
With a loading of zero a margin is huge, of either sign, and every chance is 0 or 1: the payoff of one sharp path.
"""

from collections import defaultdict
from typing import NamedTuple

from xlpricer.engine.kernels.layout import FAR, LANES, Floats, Integers, aligned

(
    LEVEL,  # basket a at the look, with each asset less its row from b on
    WATCH,  # the margin of that basket over barrier c: the least over several looks or, on side −1, the greatest
    BRIDGE,  # the same at every instant between two looks
    MARGIN,  # of level a over barrier c
    LESSER,
    GREATER,
    CHANCE,  # Φ(a)
    PART,  # the mean of exp(level a) where margin b holds and margin c does not
    OWED,  # of the sums owed so far, in a and this one, the mean of those that no chance b since has cleared
    EARNED,  # a sum that is earned with chance b, after those in a
    SHARE,  # the mean of the sums earned in a, where chance b holds
    MIX,  # a and b, each times a constant of row c
    EXP,
    LOG,
    PRODUCT,
    STATE,  # the model's own row a at the look, such as that asset's vol
    CHOICE,  # the margin of a choice that is made at the look. A method must make it, for no kernel can
) = range(17)
CODE, OUT, A, B, C, LOOK, LOOKS = range(7)  # the columns of an operation

WITH_BASKET, WITH_BARRIER = (LEVEL, WATCH, BRIDGE, STATE), (WATCH, BRIDGE, MARGIN)
CHAINED = (OWED, EARNED)  # the second constant of such a row is the row before it
# The columns that name rows, and the operations whose own row joins no chain.
ROWS_READ = defaultdict(lambda: slice(A, B + 1), {PART: slice(A, C + 1)} | dict.fromkeys(WITH_BASKET, slice(0)))
PASSING = frozenset((LEVEL, MARGIN, LESSER, GREATER, CHANCE, EXP, LOG, PRODUCT, MIX))

# The first rows are constant. The first three also end a chain of OWED, which has three rows.
ZEROS, ONES, ALWAYS_ROW, NEVER_ROW = range(4)
FIRST_ROW = 4
OWED_ROWS = 3

WORST, BEST, SUM = -1, -2, -3  # a basket is one of these, or the number of a single asset


class Program(NamedTuple):
    operations: Integers  # [operation, column]
    constants: Floats  # [row, 2]
    weights: Floats  # [asset]: in a SUM
    nodes: Integers  # [look]
    keeps_links: bool  # see OWED


class View(NamedTuple):
    """What one scenario shows to a program."""

    moves: Floats  # as `Paths.moves`
    offsets: Floats  # [node, asset]: log of scale × forward
    barriers: Floats
    correlation_root: Floats


def new_rows(count: int) -> Floats:
    rows = aligned(count, LANES)
    rows[ONES], rows[ALWAYS_ROW], rows[NEVER_ROW] = 1.0, FAR * FAR, -FAR * FAR
    return rows
