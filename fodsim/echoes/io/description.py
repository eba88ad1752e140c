"""The keys of the TOML file that describes a recording."""

from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from fodsim import notes
from fodsim.echoes.io import raw_arrays
from fodsim.echoes.io.coffee_can import SyncLevel
from fodsim.errors import InputError, blaming
from fodsim.files.schema import FormatNumber, InputPath, Section, key_error
from fodsim.files.sources import read_bytes
from fodsim.typing_aliases import Floats

Distance = Annotated[float, Field(ge=-1e8, le=1e8)]
Place = tuple[Annotated[float, Field(ge=-1e5, le=1e5)], Annotated[float, Field(ge=-1e5, le=1e5)]]
# Other numbers may be given as text, but pydantic does not take text for a choice of numbers.
Lanes = Annotated[Literal[2, 4], BeforeValidator(lambda n: int(n) if n in ("2", "4") else n)]
Axis = Literal["frame", "chirp", "transmitter", "channel", "sample"]

ONE_TRACK = "give just one of this, positions_m and positions_file"
CAPTURE_KEYS = {"continued_in", "lanes", "iq_order"}
CHANNEL_KEYS = {"cfg", "board", "transmitters_mm", "receivers_mm", "axes", "frames", *CAPTURE_KEYS}


class RecordingSection(Section):
    """What a file of samples does not say about itself."""

    format: FormatNumber = 1
    file: InputPath
    """A `.npy` or `.mat` array of real or complex samples, a coffee-can radar's `.wav`, or a
    DCA1000 capture."""
    continued_in: list[InputPath] = Field([], max_length=1000)
    """The later files of a capture. Those that follow `NAME_Raw_0.bin` are found without this."""
    cfg: InputPath | None = None
    """The `.cfg` of a TI mmWave radar, which gives the sweep, its timing and the channels."""
    variable: str | None = None
    """The array's name in a MAT-file that holds more than one table."""
    rows: Literal["pulses", "samples"] = "pulses"
    """What the first of two dimensions counts."""
    axes: list[Axis] | None = Field(None, min_length=2, max_length=5)
    """What each of more dimensions counts. Three are by default chirp, channel and sample, and a
    fourth before them is the frame. A channel is a receiver, or each transmitter's in turn."""
    start_ghz: float | None = Field(None, ge=1e-3, le=1e4)
    """The frequency of each sweep's first sample. It is required without `cfg`."""
    stop_ghz: float | None = Field(None, ge=1e-3, le=1e4)
    """The frequency of each sweep's last sample, which is the lower one if the sweep falls."""
    phase_sign: Literal[-1, 1] = -1
    """The sign s in an echo's exp(s·j4πfR/c). With `cfg` the default is TI's, 1."""
    step_m: float | None = Field(None, ge=0, le=1e3)
    """The step along +x of a rail centred above the origin and facing +y; 0 if still.
    With several channels or `cfg`, each frame is a stop, and the default is 0."""
    height_m: Distance = 0.0
    """The rail's height above the plane of the image."""
    positions_m: list[tuple[Distance, Distance, Distance]] | None = None
    """The [x, y, z] of each pulse, for a track other than that rail."""
    positions_file: InputPath | None = None
    """A `.npy` array of the [x, y, z] of each pulse, in metres."""
    reference_range_m: float = Field(0.0, ge=0, le=1e8)
    """The range at which an echo has no phase."""
    subtract_mean: bool = False
    """Subtract the mean sweep, and with it the leakage between the antennas. Each channel has
    its own mean, and so has each frame of a still radar, which leaves only what moves."""
    rising_sync: SyncLevel | None = None
    """In a WAV file, the sync's level while the frequency rises. Left out, it is guessed."""
    pulse_interval_us: float | None = Field(None, gt=0, le=1e9)
    """The time from one of an array's pulses to the next, or with several transmitters from one
    round of them to the next. Without it or `cfg` there is no speed."""
    board: str | None = None
    """The TI board that ran `cfg`, such as `IWR1843BOOST`, which places its antennas."""
    transmitters_mm: list[Place] | None = Field(None, min_length=1, max_length=256)
    """The transmitters' phase centres as `[left, up]`, in the order of their turns."""
    receivers_mm: list[Place] | None = Field(None, min_length=1, max_length=256)
    """The receivers' phase centres as `[left, up]`."""
    frames: int | None = Field(None, ge=1, le=100_000_000)
    """Read only so many frames, whatever follows them."""
    lanes: Lanes | None = None
    """A capture's LVDS lanes, in place of what `adcbufCfg` implies."""
    iq_order: Literal["iq", "qi"] | None = None
    """Whether a capture has I or Q first, in place of `adcbufCfg`'s. mmWave Studio's is `iq`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_sweep()
        if [self.step_m, self.positions_m, self.positions_file].count(None) < 2:
            raise key_error("step_m", ONE_TRACK)
        if self.height_m and (self.positions_m is not None or self.positions_file):
            raise key_error("height_m", "is for a rail; positions hold their own heights")
        if self.axes and (len(set(self.axes)) < len(self.axes) or "sample" not in self.axes):
            raise key_error("axes", "must name sample, and nothing twice")
        return self

    def _check_sweep(self) -> None:
        if self.cfg is not None:
            for key in ("start_ghz", "stop_ghz", "pulse_interval_us"):
                if getattr(self, key) is not None:
                    raise key_error(key, "the .cfg gives this; leave it out")
        elif self.start_ghz is None or self.stop_ghz is None:
            raise key_error("stop_ghz" if self.start_ghz else "start_ghz", "this key is required")
        elif abs(self.stop_ghz - self.start_ghz) < 1e-6:
            raise key_error("stop_ghz", "must differ from start_ghz")
        elif self.board is not None:
            raise key_error("board", "needs cfg, which says which of its antennas were on")

    @property
    def sweep(self) -> tuple[float, float]:
        """The first and last sample's frequency, where there is no `.cfg`."""
        assert self.start_ghz is not None
        assert self.stop_ghz is not None
        return self.start_ghz * 1e9, self.stop_ghz * 1e9

    def positions(self, count: int, counted: str, path: Path) -> Floats:
        """The antenna's position at each of so many pulses or frames."""
        if self.positions_file is not None:
            with blaming(self.positions_file):
                stored = raw_arrays.parse_npy(read_bytes(self.positions_file))
                stored = raw_arrays.numbers({"the array": stored}, "the array", 2)
            position = np.asarray(stored.real, float)
        elif self.positions_m is not None:
            position = np.array(self.positions_m, float)
        else:
            position = raw_arrays.rail(count, self.step_m or 0.0, self.height_m)
        if position.shape != (count, 3):
            key = "positions_file" if self.positions_file else "positions_m"
            cause = f"must be x, y and z for each of {count} {counted}"
            raise InputError(f"{cause}, not of shape {position.shape}", path, key)
        return position

    def is_conjugate(self) -> bool:
        """Whether the samples have the opposite phase to ours."""
        if "phase_sign" in self.model_fields_set:
            return self.phase_sign > 0
        if self.cfg is None:
            notes.assume(
                "An echo is taken as exp(−j4πfR/c), from start_ghz to stop_ghz; if ranges, "
                "bearings or speeds are mirrored, give phase_sign = 1."
            )
        return self.cfg is not None
