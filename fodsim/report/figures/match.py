"""An antenna's S11 over frequency, and what its mismatch costs."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from fodsim.antenna.analysis.return_loss import EDGE_DB, ReturnLoss, s11_db
from fodsim.radar.waveform import Waveform
from fodsim.report.figures.style import BLUE, GREEN, GREY, ORANGE, new_figure, png
from fodsim.units import to_db

_LOWEST_DB = -40.0


@png
def s11_figure(name: str, sides: Sequence[ReturnLoss], waveform: Waveform | None = None) -> Figure:
    """S11 and the one-way mismatch loss around the matched band, with a radar's sweep shaded."""
    marks = [each.frequency * (1 + side / 200) for each in sides for side in (-1, 1)]
    for each in sides:
        marks += each.band or (0.95 * each.frequency, 1.05 * each.frequency)
    figure = new_figure(3.8)
    panels = figure.subplots(1, 2, sharex=True)
    if waveform is not None:
        sweep = waveform.frequency + np.array([-0.5, 0.5]) * waveform.bandwidth
        marks += sweep.tolist()
        for panel in panels:
            panel.axvspan(*sweep / 1e9, color=GREEN, alpha=0.12, lw=0, label="The sweep")
    spare = max(marks) - min(marks)
    low, high = max(min(marks) - spare, min(marks) / 2), max(marks) + spare
    for each, colour in zip(sides, (BLUE, ORANGE), strict=False):
        first, last = each.match.span
        frequencies = np.linspace(max(low, first), min(high, last), 801)
        label = f"From {each.match.source}" + f", on {each.side}" * (each.side != "both")
        if each.band:
            label += f": {(each.band[1] - each.band[0]) / 1e6:,.1f} MHz wide"
        panels[0].plot(frequencies / 1e9, s11_db(each.match, frequencies), c=colour, label=label)
        panels[1].plot(frequencies / 1e9, -to_db(each.match.accepted(frequencies)), c=colour)
    panels[0].axhline(EDGE_DB, color=GREY, linestyle="--", lw=1, label="A return loss of 10 dB")
    panels[0].set(ylabel="S11 (dB)", ylim=(_LOWEST_DB, 0), title=f"The match of {name}")
    panels[1].set(ylabel="Loss (dB)", title="Mismatch loss each way")
    panels[1].set_ylim(bottom=0)
    for panel in panels:
        panel.set(xlabel="Frequency (GHz)", xlim=(low / 1e9, high / 1e9))
        panel.ticklabel_format(useOffset=False)
        panel.grid()
    handles, labels = panels[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=3, frameon=False)
    return figure
