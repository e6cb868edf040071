"""What a `WorkerProcess` runs."""

import pickle
import sys
from contextlib import redirect_stdout, suppress

from xlpricer.analysis.pricing import price
from xlpricer.analysis.warmup import kernels_are_warm
from xlpricer.batch.pricing.local_workers import on_threads
from xlpricer.market.market import Market
from xlpricer.products.option import Option


def main() -> None:
    if not kernels_are_warm():
        return  # Each process would compile them again.
    questions, answers = sys.stdin.buffer, sys.stdout.buffer

    def answer(value: object) -> None:
        pickle.dump(value, answers)
        answers.flush()

    with redirect_stdout(sys.stderr), suppress(EOFError):
        # Loads the kernels, so that no row waits here while the parent could be pricing it.
        price(Option(product="put", strike=1.0, maturity=1.0), Market(spot=1.0, vol=0.2, rate=0.0))
        pricer = pickle.load(questions)
        answer(None)
        while True:
            finished = dict(pair for batch in on_threads(pricer, pickle.load(questions)) for pair in batch)
            answer([finished[position] for position in sorted(finished)])


if __name__ == "__main__":
    main()
