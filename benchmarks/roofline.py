"""Draws docs/images/roofline.png from the kernel benchmarks:

    ./run bench --benchmark_filter='helmholtz|stream|multiply_add' --benchmark_repetitions=9 \\
        --benchmark_enable_random_interleaving --benchmark_out=build/kernels.json
    /usr/bin/python3 benchmarks/roofline.py build/kernels.json
"""

import json
import re
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np


def main(path):
    runs = {run["run_name"]: run for run in json.loads(Path(path).read_text())["benchmarks"]
            if run.get("aggregate_name") == "median"}
    peak = runs["multiply_add"]["flops"] / 1e9
    intensity = np.geomspace(0.2, 10, 200)
    figure, axes = plt.subplots(figsize=(6.4, 4), layout="constrained")
    for name, label, style in (("stream<1>/MiB:4", "cache", "--"), ("stream<4>/MiB:256", "memory, four streams", "-"),
                               ("stream<1>/MiB:256", "memory, one stream", ":")):
        bandwidth = runs[name]["bytes"] / 1e9
        axes.loglog(intensity, np.minimum(peak, bandwidth * intensity), style, color="0.35",
                    label=f"{label}, {bandwidth:.0f} GB/s")
    for name, run in runs.items():
        if match := re.fullmatch(r"helmholtz<(\d)>/order:(\d+)/thousands:(\d+)", name):
            dimension, order, thousands = map(int, match.groups())
            axes.plot(run["flops"] / run["bytes"], run["flops"] / 1e9, "o" if dimension == 2 else "s",
                      color="C0" if thousands < 1000 else "C3",
                      label=f"{dimension}-D, order {order}, {thousands / 1000:g} million unknowns")
    axes.set(xlabel="operations per byte", ylabel="GFLOP/s", title=f"Helmholtz operator on one core (peak {peak:.0f} GFLOP/s)")
    axes.legend(loc="lower right", fontsize=8)
    axes.grid(which="both", alpha=0.2)
    figure.savefig(Path(__file__).resolve().parents[1] / "docs" / "images" / "roofline.png", dpi=110)


if __name__ == "__main__":
    main(sys.argv[1])
