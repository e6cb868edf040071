"""Messages for the person at the terminal. Results go to standard output, all else to standard error."""

import io
import re
import sys
from collections.abc import Iterable

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Text from a file, without the control characters that a terminal would obey."""
    return _CONTROL.sub("\ufffd", text)


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def compile_if_needed() -> None:
    from xlpricer.analysis.warmup import kernels_are_warm, warm_kernels

    if not kernels_are_warm():
        say("Compiling the engine. This happens once, and may take a minute.")
        warm_kernels()


def print_data(lines: Iterable[str]) -> None:
    """CSV or JSON, which in a pipe is UTF-8 whatever the console's code page."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="replace", newline="")
    sys.stdout.writelines(lines)
    sys.stdout.flush()
