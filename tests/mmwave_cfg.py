"""A TI `.cfg` for tests, whose commands can be changed one at a time."""

COMMANDS = {
    "dfeDataOutputMode": "1",
    "channelCfg": "15 5 0",
    "adcCfg": "2 1",
    "adcbufCfg": "-1 0 0 1 1",
    "profileCfg": "0 77 30 7 62 0 0 60 1 128 2500 0 0 30",
    "chirpCfg": ["0 0 0 0 0 0 0 1", "1 1 0 0 0 0 0 4"],
    "frameCfg": "0 1 16 0 40 1 0",
    "guiMonitor": "-1 1 1 0 0 0 1",
}


def cfg(platform="xWR18xx", **changes):
    lines = [f"% Platform:{platform}"] if platform else ["% A radar"]
    for name, values in (COMMANDS | changes).items():
        lines += [f"{name} {each}" for each in ([values] if isinstance(values, str) else values)]
    return "\n".join(lines) + "\n"


def numbers(waveform):
    return {key: float(value) for key, value in vars(waveform).items() if key != "sweep"}
