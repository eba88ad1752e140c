"""How large a job may be. Each limit is far above real use, and is checked before allocating."""

from dataclasses import dataclass

from fodsim.errors import InputError


@dataclass(frozen=True)
class Limit:
    counted: str
    maximum: int

    def check(self, count: float, remedy: str) -> None:
        """Refuse a count past the limit. The remedy names the key to change."""
        if not count <= self.maximum:
            amount = f"{count:,.0f}" if count < 1e15 else f"{count:.1e}"
            raise InputError(
                f"{amount} {self.counted} is past the limit of {self.maximum:,}; {remedy}"
            )


TOML_BYTES = Limit("bytes in a TOML file", 4_000_000)
CFG_BYTES = Limit("bytes in a mmWave .cfg file", 1_000_000)
FILE_BYTES = Limit("bytes in a file that is read whole", 1_000_000_000)
TEXT_BYTES = Limit("bytes in a table or other text file", 200_000_000)
NESTING = Limit("levels of nesting", 16)
PIXELS = Limit("pixels", 200_000_000)
PULSES = Limit("pulses", 20_000_000)
SCATTERERS = Limit("scatterers", 100_000_000)
MESH_FACES = Limit("mesh faces", 2_000_000)
ARRAY_ELEMENTS = Limit("antenna elements", 100_000)


def check_memory(needed_bytes: float, remedy: str) -> None:
    """Refuse a job that would not fit in the memory that is free now."""
    import psutil

    free = psutil.virtual_memory().available
    if not needed_bytes <= free:
        raise InputError(
            f"this job needs about {needed_bytes / 1e9:,.1f} GB of memory "
            f"and {free / 1e9:,.1f} GB is free; {remedy}"
        )
