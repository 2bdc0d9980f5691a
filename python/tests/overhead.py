"""Prints what making an engine and pricing costs from C++, and what Python adds.

The price is from an engine that has its tables already, whose cost would only add noise.
"""

import time
import timeit

import QuantLib as ql
from trades import ENGINES, TODAY, fromCpp, jumpDiffusion, optionsFor, price, tradeFor

import ql_mixexp as mx

ROUNDS, REPEATS = 20, 5


def secondsFromPython(name):
    trade, process, options = tradeFor(name), jumpDiffusion(), optionsFor(name)
    make = getattr(mx, name)
    engine = make(process, **options)
    timer = timeit.Timer(
        lambda: (make(process, **options), price(trade, engine)), timer=time.process_time
    )
    return min(timer.repeat(ROUNDS, 1))


if __name__ == "__main__":
    ql.Settings.instance().evaluationDate = TODAY
    runs = [(fromCpp(ROUNDS), {e: secondsFromPython(e) for e in ENGINES}) for _ in range(REPEATS)]
    print(f"{'Least CPU time in ms':34}{'C++':>8}{'added':>8}")
    for engine in ENGINES:
        cpp = 1e3 * min(run[0][engine][1] for run in runs)
        python = 1e3 * min(run[1][engine] for run in runs)
        print(f"{engine:34}{cpp:8.3f}{python - cpp:8.3f}")
