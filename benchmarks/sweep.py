"""The speed-up of a sweep on two workers, and its memory over many cases. Run it on an idle machine."""

import os
import time

import numpy as np
import psutil

import fem

CONCRETE = fem.Material(E=2e6)


def vault(angle: float) -> fem.Model:
    return fem.structures.vault(
        40, 10, angle, 0.06, CONCRETE, edges="pinned", surface_load=1.0, elements=(4, 4), order=5
    )


def arch(rise: float) -> fem.Model:
    return fem.structures.arch(100, rise, section=fem.Section.rectangle(1.0, 0.5), material=CONCRETE, arc_load=1.0)


if __name__ == "__main__":
    os.environ["VAULTFEM_THREADS"] = "1"
    seconds = []
    for workers in (1, 2):
        start = time.perf_counter()
        fem.sweep(vault, {"angle": np.linspace(30, 90, 200)}, workers=workers, progress=False)
        seconds.append(time.perf_counter() - start)
    print(
        f"200 vaults: {seconds[0]:.1f} s on one worker, {seconds[1]:.1f} s on two: {seconds[0] / seconds[1]:.2f} times"
    )
    for count in (500, 10_000):
        fem.sweep(arch, {"rise": np.linspace(10, 40, count)}, workers=0, progress=False)
        print(f"after {count:,} arches: {psutil.Process().memory_info().rss / 1e6:.0f} MB")
