"""Tells plain bookkeeping from the unread columns that may bear on a price."""

import datetime
import re
from collections.abc import Collection, Sequence
from enum import Enum, auto
from itertools import islice
from typing import Any

from xlpricer.batch.reading.cell_grid import hashable, text_of
from xlpricer.batch.reading.doubts.word_lists import (
    BOOKKEEPING,
    DESCRIBING,
    HOLDERS,
    LABELS,
    NEUTRAL,
    NUMBERED,
    ORDINALS,
    OTHERS,
    PAYOFF,
    RECORDS,
    TERM_SHEET,
    UNDERLYINGS,
    YES_OR_NO,
    split_words,
)
from xlpricer.batch.row_result import is_result_name
from xlpricer.errors import first_of, show
from xlpricer.terms.values.cells import clean
from xlpricer.terms.values.dates import looks_like_date
from xlpricer.terms.values.numbers import is_number
from xlpricer.terms.values.tenors import tenor_in
from xlpricer.terms.vocabulary.spelling import folded


class Verdict(Enum):
    """An identifier should not repeat, and a remark may name a feature that its row lacks.
    Only a user can say that a column is ignored, or that the rows which share its value are one note."""

    HARMLESS = auto()
    IDENTIFIER = auto()
    REMARK = auto()
    DOUBTFUL = auto()
    IGNORED = auto()
    NOTE_KEY = auto()


# Figures that follow from the price or the terms, and times of record.
_OUTCOME = re.compile(
    r"(expected|solved) .*"
    r"|((issue|offer|reoffer|bid|ask|mid|quoted|indicative|model|dealer|issuer|our|their|old|previous|trade) )price"
    r"( pct)?|bid|ask|offer|mid|mtm|mark to market|(fair|market) value|n?pv|p ?n?l|pn l|p and l"
    r"|(distance|cushion|buffer) (to|from) (the )?(barrier|ki|pdi|knock in|ko|autocall)|barrier distance"
    r"|(last )?(update|updated|modified|created|entry|export|report)( (on|at|date|time))?|time ?stamp|market cap"
    r"|(settlement|delivery) (type|method)"
)
# What a download of quotes has beside the market's terms.
_QUOTE_FIELD = re.compile(
    r"(px |day |prev |previous |52 (w|wk|week) )?(open|high|low|close|bid|ask|volume)( price)?|(net |pct )?(change|chg)"
    r"( pct)?|(average|avg) volume|turnover|(cur )?(market|mkt) cap|p ?e( ratio)?|eps|beta|date|time|type"
)
_IDENTIFIER = re.compile(
    folded(
        r"((note|product|security|instrument|structure|internal|trade|deal) )?"
        r"(isin( code)?|cusip|sedol|wkn|valor(en)?|id|identifier|ref|reference)|code isin"
        r"|(note|product) (code|no|number)|종목코드|銘柄コード|产品代码|產品代碼"
    )
)
_CODE = re.compile(r"(?=.*\d{3})[A-Z]{1,6}[-_/]?[A-Z\d][-\w]{2,}|\S+@\S+\.\w+|https?://\S+", re.ASCII)
_LIST = re.compile(r"\d ?%|\d[A-Za-z]?[|:/]\d")
_NAME = re.compile(r"[A-Z][a-z.]+( [A-Z][A-Za-z.]+){1,3}")
_MOST_JUDGED, _MOST_NAMED = 2_000, 20


def has_value(cell: Any) -> bool:
    cell = clean(cell)
    return cell is not None and not (isinstance(cell, str) and cell.lower() in ("n/a", "n.a."))


def not_read(headers: Sequence[str], *, can_map: bool, whose: str = "") -> list[str]:
    """The warning for a row with a value under each of these headers."""
    if not headers:
        return []
    names = [show(" ".join(header.split())) for header in headers]
    listed = first_of([f'"{name}"' for name in names], _MOST_NAMED)
    if can_map:
        mend = f'Add --map "{names[0]}=TERM", or --map "{names[0]}=ignore".'
    else:
        mend = "Head each with a term, or add (ignore) to its header."
    return [f"Not read{whose}, and may bear on the price: {listed}. {mend}"]


def judge(
    header: str,
    cells: Sequence[Any],
    *,
    has_names: bool = True,
    has_basket_columns: bool = False,
    in_market: bool = False,
) -> Verdict:
    """What a column that is no term holds. Unless it is plainly something else, it is doubtful."""
    header = header.strip().removeprefix("input_")
    if re.fullmatch(r"column_[A-Z]+|Unnamed: \d+", header):
        header = ""
    words = split_words(header)
    phrase = " ".join(words)
    if is_result_name(header) and phrase not in ("status", "message", "duration"):
        return Verdict.HARMLESS
    if _OUTCOME.fullmatch(phrase) or (in_market and _QUOTE_FIELD.fullmatch(phrase)):
        return Verdict.HARMLESS
    values = [clean(cell) for cell in islice(filter(has_value, dict.fromkeys(map(hashable, cells))), _MOST_JUDGED)]
    if not values or (not words and _counts_rows(values, len(cells))):
        return Verdict.HARMLESS
    if _IDENTIFIER.fullmatch(phrase) and not _are_terms(values, words):
        # A reference may be a source, which many rows share.
        is_prose = words[-1].startswith("ref") and not all(re.fullmatch(r"\S*\d\S*", str(one)[:99]) for one in values)
        return Verdict.HARMLESS if is_prose else Verdict.IDENTIFIER
    is_numbered = any(word.isdigit() or word in ORDINALS for word in words)
    is_bookkeeping = BOOKKEEPING.any_of(words) or phrase == "message"
    if UNDERLYINGS.any_of(words) and (not is_bookkeeping or (is_numbered and not has_basket_columns)):
        return Verdict.DOUBTFUL
    if UNDERLYINGS.any_of(words) and not has_names and any(re.search("[/|]", str(value)) for value in values):
        return Verdict.DOUBTFUL
    is_label = bool(words) and words[-1] in LABELS and not any(map(_is_payoff_word, values))
    if TERM_SHEET.any_of(words) and not is_label and phrase != "observaciones":
        return Verdict.DOUBTFUL
    if not is_bookkeeping:
        is_doubtful = is_numbered or not all(map(_is_code_or_name, values))
    elif is_label or all(word in BOOKKEEPING or word in NEUTRAL or word.isdigit() for word in words):
        is_doubtful = _are_terms(values, words)
    else:
        is_doubtful = any(_is_figure(value) or _is_payoff_word(value) for value in values)
    if is_doubtful:
        return Verdict.DOUBTFUL
    is_of_the_product = DESCRIBING.any_of(words) and not (HOLDERS.any_of(words) or OTHERS.any_of(words))
    return Verdict.REMARK if is_of_the_product else Verdict.HARMLESS


def _counts_rows(values: Sequence[Any], count: int) -> bool:
    """As the index that pandas writes does."""
    texts = [str(value).removesuffix(".0") for value in values]
    counted = min(count, _MOST_JUDGED)
    return any(texts == [str(first + step) for step in range(counted)] for first in ((0, 1) if count > 1 else (0,)))


def _are_terms(values: Collection[Any], words: list[str]) -> bool:
    """Whether every value is one that a term could have, and a name or a code under this header could not."""
    if RECORDS.any_of(words) or "version" in words:
        return False
    takes_codes = NUMBERED.any_of(words) or not DESCRIBING.any_of(words)

    def is_term(value: Any) -> bool:
        text = text_of(value)[:300]
        if text.isdigit():
            return not takes_codes
        if tenor_in(text):
            return not (HOLDERS.any_of(words) or OTHERS.any_of(words) or NUMBERED.any_of(words))
        is_share = re.fullmatch(r"[-+\d.,/ %]+%( ?p\.?a\.?)?|-?\d+[.,]\d+", text) is not None
        return is_share or looks_like_date(text) or (len(text) > 1 and folded(text) in YES_OR_NO)

    return all(map(is_term, values))


def _is_figure(value: Any) -> bool:
    if not isinstance(value, str):
        return isinstance(value, float | bool | datetime.date)
    text = value[:300]
    is_short = len(text) < 8 and any(map(str.isdigit, text))
    return is_short or is_number(text) or looks_like_date(text) or bool(tenor_in(text) or _LIST.search(text))


def _is_payoff_word(value: Any) -> bool:
    words = split_words(value) if isinstance(value, str) else []
    return PAYOFF.any_of(words) or (len(words) == 1 and words[0] in YES_OR_NO)


def _is_code_or_name(value: Any) -> bool:
    if _is_figure(value) or _is_payoff_word(value) or TERM_SHEET.any_of(split_words(str(value))):
        return False
    return bool(_CODE.fullmatch(str(value)[:300]) or _NAME.fullmatch(str(value)[:300]))
