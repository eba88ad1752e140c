"""The beams that an array's channels form."""

import numpy as np
from matplotlib.figure import Figure

from fodsim.radar.radar import Radar
from fodsim.radar.two_way_pattern import TwoWayPattern
from fodsim.report.figures.style import BLUE, ORANGE, new_figure, png
from fodsim.units import to_db

_SPAN_DB = 40
_TINY = 1e-30


@png
def formed_beams(radar: Radar) -> Figure:
    """Draw the two-way gain when steered ahead and to one side, within that of all steerings."""
    pattern = TwoWayPattern.of(radar)
    azimuths = np.radians(np.linspace(-90, 90, 1441))
    voltage = pattern.voltage(azimuths, 0.0)
    whole = np.maximum((np.abs(voltage) ** 2).sum(axis=0), _TINY)
    figure = new_figure(3.6)
    axes = figure.subplots()
    level_db = to_db(whole / whole.max())
    axes.plot(np.degrees(azimuths), level_db, "--", color="0.45", lw=1.2, label="Any steering")
    edge = min(pattern.azimuth_cuts().two_way_edges.max(), np.pi / 3)
    for steering, colour in ((0.0, BLUE), (edge, ORANGE)):
        own = np.abs(azimuths - steering).argmin()
        power = np.abs(voltage[:, own].conj() @ voltage) ** 2 / (whole[own] * whole.max())
        label = f"Steered to {np.degrees(steering):.2g}°"
        axes.plot(np.degrees(azimuths), to_db(power + _TINY), color=colour, lw=1.4, label=label)
    axes.set(
        xlabel="Azimuth (°), positive to the left",
        ylabel="Two-way gain over the best (dB)",
        xlim=(-90, 90),
        ylim=(-_SPAN_DB, 2),
        xticks=range(-90, 91, 30),
        title=f"Beams formed of {radar.virtual_channels} virtual channels",
    )
    axes.grid()
    figure.legend(loc="outside right upper")
    return figure
