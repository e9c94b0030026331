"""One large solve in its own process, so that its peak memory can be read: UNKNOWNS SOLVER."""

import json
import resource
import sys
import time

import fem
from benchmarks.classical._vaults import model

if __name__ == "__main__":
    fem.buckle(model(60, "pinned"), solver=sys.argv[2])
    count = 2 * round((int(sys.argv[1]) / 6) ** 0.5 / 8 + 0.25)
    start = time.perf_counter()
    result = fem.buckle(model(60, "pinned", elements=(count, count), order=4), modes=10, solver=sys.argv[2])
    seconds, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    print(json.dumps([result.dofs, seconds, peak, result.factors[0], result.verified]))
