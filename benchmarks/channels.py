"""What twelve virtual channels cost, against one channel on the same scene.

Each pair has the same scene, element, waveform, platform and scan time, and so sends the same
number of chirps: a loop of three transmitters stands against three chirps of one. The array has
four times the samples to write, or twelve times where dwells are averaged. The last pair instead
gives each channel as many chirps as the single one has, which is three times the chirps in all.
"""

from benchmarks.timing import best_seconds, show, sized
from fodsim import notes
from fodsim.scenario.model import load
from fodsim.study.simulation import describe_job, scan_blocks

HALF_WAVE = 61.2  # mm
ARRAY = {
    "radar.transmitters_mm": [[4 * HALF_WAVE * index, 0] for index in (-1, 0, 1)],
    "radar.receivers_mm": [[HALF_WAVE * (index - 1.5), 0] for index in range(4)],
}
# Hat Yai's ground out to 1.5 km, with its windblown grass and its targets, from a single patch.
SCENE = {"radar.antenna": "patch_flat", "radar.samples": sized(1024, 32)}
RAIL = {"kind": "rail", "length_m": sized(6, 0.1)}


def seconds(settings, averaged):
    scenario = load("hat_yai", SCENE | settings)

    def scan():
        for _ in scan_blocks(scenario, 0, 1, average_dwells=averaged):
            pass

    scan()  # Tables and kernels are made once for all scans.
    return best_seconds(scan, 2), describe_job(scenario, [1]).scatterers


def compare(label, platform, loops, chirps, *, averaged=False):
    one, scatterers = seconds({"platform": platform, "radar.chirps": chirps}, averaged)
    show(f"{label}: one channel, {scatterers:,} scatterers", one, "s")
    for multiplexing in ("time", "doppler"):
        settings = {"platform": platform, "radar.chirps": loops, "radar.multiplexing": multiplexing}
        twelve, _ = seconds(ARRAY | settings, averaged)
        show(f"  twelve channels by {multiplexing}", twelve / one, "times", at_most=4)


if __name__ == "__main__":
    with notes.collecting(private=True):
        compare("A moving rail", RAIL | {"speed_m_s": 10}, 1, 3)
        compare("A halting rail, averaged", RAIL, 16, 48, averaged=True)
        compare("A mast", {"kind": "fixed"}, sized(128, 2), sized(384, 6))
        compare("Moving, fewer chirps", RAIL | {"speed_m_s": 10}, 1, 1)
