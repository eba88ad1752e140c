"""Echoes as format 2 wrote them, which every later version must open. Never write them again.

Two transmitters take turns with three receivers, at 77 GHz, 20 dBm and 0 dBi. A point of −20 dBsm
lies 8 m ahead and 6 m to the left, which brings −121.17 dBm.
"""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from fodsim.echoes.io.netcdf import read_echoes, write_echoes
from fodsim.errors import InputError
from fodsim.scenario.model import from_toml
from tests.loop_arrays import to_loops

FILE = Path(__file__).parent / "echoes.nc"
VIRTUAL_MM = np.array([[-5, -3, -1], [1, 3, 5]])


@pytest.mark.parametrize("stream", [False, True])
def test_the_channels_have_the_power_and_the_phases_of_their_places(stream):
    echoes = read_echoes(FILE, stream=stream)
    assert echoes.array.multiplexing == "time"
    assert 1e3 * echoes.array.positions[..., 1] == pytest.approx(VIRTUAL_MM)
    samples = to_loops(echoes)
    assert 10 * np.log10(np.mean(np.abs(samples) ** 2)) + 30 == pytest.approx(-121.17, abs=0.02)
    steering = np.exp(2j * np.pi * 0.6 * (VIRTUAL_MM + 5) / 3.8934)
    assert (samples / samples[:, :1, :1]).mean(axis=(0, 3)) == pytest.approx(steering, abs=0.002)
    assert len(from_toml(echoes.scenario, None).radar.receivers_mm) == 3


def test_it_is_written_again_as_format_2(tmp_path):
    write_echoes(tmp_path / "again.nc", read_echoes(FILE))
    again = xr.load_dataset(tmp_path / "again.nc")
    assert again.attrs["fodsim_format"] == 2
    xr.testing.assert_allclose(again, xr.load_dataset(FILE))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda file: file.assign_attrs(multiplexing="code"), "multiplexing"),
        (lambda file: file.drop_vars("receiver_position"), "'receiver_position' is missing"),
        (lambda file: file.isel(antenna_axis=[1, 2]), "three lengths"),
        (lambda file: file.assign(receiver=file.receiver + 1), "from 0 to 2"),
        (lambda file: file.assign(beam=file.beam * 0), "beam: each value must be"),
    ],
)
def test_a_spoilt_array_is_refused(tmp_path, change, message):
    change(xr.load_dataset(FILE)).to_netcdf(tmp_path / "spoilt.nc")
    with pytest.raises(InputError, match=message):
        read_echoes(tmp_path / "spoilt.nc")
