"""The one error that bad input raises."""

from collections.abc import Sequence

_LONGEST_VALUE = 60


class InputError(ValueError):
    """Input that cannot be priced. The message names the term, its value and the mend."""

    @classmethod
    def bad(cls, term: str, value: object, reason_and_mend: str) -> "InputError":
        return cls(f"{term} = {show(value)}: {reason_and_mend}")

    @classmethod
    def missing(cls, term: str, mend: str) -> "InputError":
        return cls(f"{term} is missing: {mend}")


def show(value: object) -> str:
    """A value as a user would write it, cut short enough to leave room for the mend."""
    if isinstance(value, bool):
        text = "yes" if value else "no"
    elif isinstance(value, float):
        text = f"{value:.10g}"
    elif isinstance(value, Sequence) and not isinstance(value, str | bytes):
        text = "/".join(show(item) for item in value[:_LONGEST_VALUE])
    else:
        text = str(value)
    return text if len(text) <= _LONGEST_VALUE else text[: _LONGEST_VALUE - 3] + "..."


def first_of(names: Sequence[str], most: int) -> str:
    """A list for a message, with a count of the names that it leaves out."""
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)
