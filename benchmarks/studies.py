"""Sweeps and labelled images of Hat Yai on a local cluster. `python -m benchmarks.studies [PART]`.

The parts are sweep, rate, scaling and memory. Together they take some minutes.
"""

import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import psutil

from benchmarks.timing import process_cost, show
from fodsim import load, make_dataset, progress

FODSIM = "-W", "ignore", "-m", "fodsim"
RATE_SAMPLES = 320
WARM_SAMPLES = 16  # By then each worker has solved for the RCS of every class.


def steady_rate(workers, count):
    """Samples a second once the workers have started, with the writing of the shards."""
    times = []

    def clock(steps, label, total):
        for step in steps:
            yield step
            if label == "Making images":
                times.append(time.perf_counter())

    with tempfile.TemporaryDirectory() as folder, progress.showing(clock):
        start = time.perf_counter()
        make_dataset(load("hat_yai"), count, folder, workers=workers)
        whole = time.perf_counter() - start
    rate = (count - WARM_SAMPLES) / (times[-1] - times[WARM_SAMPLES - 1])
    return rate, whole - count / rate


def peak_gigabytes(count):
    """Of the command and all its processes together."""
    small = "--set", "dataset.shard_size=4", "--workers", "2"
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, *FODSIM, "dataset", "hat_yai", "--count", str(count), *small]
        client = psutil.Popen(
            command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        peaks = {}
        while client.poll() is None:
            try:
                for process in (client, *client.children(recursive=True)):
                    peaks[process.pid] = max(peaks.get(process.pid, 0), process.memory_info().rss)
            except psutil.Error:
                pass
            time.sleep(0.1)
        if client.returncode or not any(Path(folder).rglob("card.html")):
            raise SystemExit(f"failed: {' '.join(command)}")
    return sum(peaks.values()) / 1e9


def sweep():
    keys = "sites.0.height_m=3:12:1", "environment.rain_mm_h=0:45:5", "radar.power_dbm=21:30:1"
    with tempfile.TemporaryDirectory() as folder:
        flags = [word for key in keys for word in ("--vary", key)]
        seconds, _ = process_cost(
            *FODSIM, "sweep", "hat_yai", *flags, "-o", folder, "--workers", "2"
        )
    show("1,000 cases of five targets, with start-up and the page", seconds, "s", at_most=20)


def stolen_seconds():
    """What a virtual machine's host has taken from each core, where the system tells."""
    return getattr(psutil.cpu_times(), "steal", 0) / psutil.cpu_count()


def rate():
    start, stolen = time.perf_counter(), stolen_seconds()
    each_second, fixed = steady_rate(2, RATE_SAMPLES)
    whole = time.perf_counter() - start
    share = (stolen_seconds() - stolen) / whole
    show("256 × 256 samples with clutter, two images each", each_second, "a second", at_least=5)
    show("Start-up, the card and the contact sheet", fixed, "s")
    show("The same rate with those counted", RATE_SAMPLES / whole, "a second")
    show("Time that the host took from the cores meanwhile", 100 * share, "%")


def scaling():
    one, two = (steady_rate(workers, 96)[0] for workers in (1, 2))
    show("Two one-thread workers over one", two / one, "times", at_least=1.7)


def memory():
    peak_gigabytes(12)  # Compiling the kernels would take more than the work.
    few, many = peak_gigabytes(12), peak_gigabytes(120)
    show("Memory of the client and two workers, 12 samples", few, "GB")
    show("Ten times the count", many / few, "times", at_most=1.1)


def main(names):
    warnings.simplefilter("ignore")
    parts = {part.__name__: part for part in (sweep, rate, scaling, memory)}
    for name in names or parts:
        parts[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
