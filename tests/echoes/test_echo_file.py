from dataclasses import fields, replace

import numpy as np
import pytest
import xarray as xr
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fodsim.echoes.io.netcdf import read_echoes, write_echoes
from fodsim.errors import InputError
from fodsim.study.simulation import scan_echoes
from validation.signal_scenes import HORN, point, scenario


@pytest.fixture(scope="module")
def echoes():
    radar = {"samples": 64, "chirps": 2, "sweep": "triangle", "antenna": HORN}
    platform = {"kind": "vehicle", "length_m": 0.01, "speed_m_s": 0.5}
    made = scan_echoes(scenario([point(20)], radar=radar, platform=platform), 0, 1)
    table = replace(made.calibration.transmit, values=made.calibration.transmit.values[:, :6, :9])
    receive = replace(
        table, values=table.values[:, ::2] * 1j, elevation_step=2 * table.elevation_step
    )
    return replace(made, calibration=replace(made.calibration, transmit=table, receive=receive))


@pytest.fixture(scope="module")
def path(echoes, tmp_path_factory):
    path = tmp_path_factory.mktemp("echoes") / "echoes.nc"
    assert write_echoes(path, [echoes[:5], echoes[5:]]) == len(echoes)
    return path


def assert_same(found, wanted):
    for field in fields(wanted):
        value, other = getattr(found, field.name), getattr(wanted, field.name)
        if field.name in ("schedule", "calibration", "transmit", "receive") and other is not None:
            assert_same(value, other)
        elif isinstance(other, float):
            assert value == pytest.approx(other, rel=1e-12, abs=0)
        else:
            np.testing.assert_array_equal(value, other)


def test_all_comes_back_whole(echoes, path):
    assert_same(read_echoes(path), echoes)


def test_a_recording_needs_no_calibration(echoes, tmp_path):
    bare = replace(echoes, calibration=None, runway=None, scenario=None, chirp_rate=0.0)
    write_echoes(tmp_path / "bare.nc", bare)
    assert_same(read_echoes(tmp_path / "bare.nc"), bare)


@pytest.mark.parametrize("engine", ["netcdf4", "h5netcdf"])
def test_plain_xarray_reads_the_documented_layout(echoes, path, engine):
    with xr.open_dataset(path, engine=engine) as dataset:
        assert dataset["beat_real"].dims == ("pulse", "sample")
        assert dataset["beat_imag"].dtype == np.float32
        np.testing.assert_array_equal(dataset["beat_imag"], echoes.beat.imag)
        np.testing.assert_array_equal(dataset["time"], echoes.schedule.time)
        assert {"frequency", "x", "y", "z", "beam", "site"} <= set(dataset.variables)
        assert all({"units", "long_name"} <= set(v.attrs) for v in dataset.variables.values())
        assert dataset.attrs["fodsim_format"] == 1
        assert "[radar]" in dataset.attrs["scenario"]


def test_an_interrupt_leaves_the_last_file_whole(echoes, tmp_path):
    def interrupted():
        yield echoes[:3]
        raise KeyboardInterrupt

    write_echoes(tmp_path / "echoes.nc", echoes)
    with pytest.raises(KeyboardInterrupt):
        write_echoes(tmp_path / "echoes.nc", interrupted())
    assert [file.name for file in tmp_path.iterdir()] == ["echoes.nc"]
    assert_same(read_echoes(tmp_path / "echoes.nc"), echoes)


def changed(path, tmp_path, change):
    with xr.open_dataset(path) as dataset:
        change(dataset.load().drop_encoding()).to_netcdf(tmp_path / "changed.nc")
    return tmp_path / "changed.nc"


def test_a_file_with_only_the_required_variables_is_read(echoes, path, tmp_path):
    names = ["beat_real", "beat_imag", "frequency", "time", "x", "y", "z", "beam", "site"]
    least = changed(
        path, tmp_path, lambda d: d[names].transpose().drop_attrs().assign_attrs(fodsim_format=1)
    )
    found = read_echoes(least)
    np.testing.assert_array_equal(found.beat, echoes.beat)
    assert found.calibration is None
    assert (found.schedule.slope_sign == 1).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.drop_vars("x"), "'x' is missing"),
        (lambda d: d.drop_vars("transmit_gain_real"), "'transmit_gain' is missing"),
        (lambda d: d.assign(y=d["y"] * np.nan), "y: holds values that are not finite"),
        (lambda d: d.assign(beam=d["beam"] + 1), "beam: each value must be one of"),
        (lambda d: d.assign(site=d["site"] + 0.5), "site: must hold whole numbers"),
        (lambda d: d.assign(frequency=-d["frequency"]), "frequency: must hold"),
        (lambda d: d.assign(z=d["frequency"]), r"z: must have the dimensions \(pulse\)"),
        (lambda d: d.assign(beat_imag=d["x"]), "beat_imag: .* same dimensions"),
        (lambda d: d.isel(pulse=slice(0)), "no pulses"),
        (lambda d: d.assign_attrs(runway="{}"), "does not describe a runway"),
        (lambda d: d.assign_attrs(sample_rate_hz="fast"), "sample_rate_hz: .* positive number"),
        (lambda d: d.assign_attrs(fodsim_format=3), "newer"),
    ],
)
def test_a_wrong_file_is_named_with_its_fault(path, tmp_path, change, message):
    with pytest.raises(InputError, match=f"changed.nc: .*{message}"):
        read_echoes(changed(path, tmp_path, change))


@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(data=st.data())
def test_any_variable_of_any_shape_is_read_or_refused(path, tmp_path, data):
    def change(dataset):
        name, source = (data.draw(st.sampled_from(sorted(dataset.data_vars))) for _ in range(2))
        return dataset.assign({name: dataset[source].astype(data.draw(st.sampled_from("fi?U")))})

    try:
        found = read_echoes(changed(path, tmp_path, change))
    except InputError as error:
        assert error.file.endswith("changed.nc")  # noqa: PT017
    else:
        assert found.beat.shape == (len(found.schedule), len(found.frequency))
