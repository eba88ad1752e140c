"""Tell a pattern file's format from its content, and read its samples."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from fodsim import limits
from fodsim.antenna.formats import netcdf
from fodsim.antenna.formats.readers import (
    cst,
    cst_ffs,
    csv_table,
    feko,
    grasp,
    hfss,
    hfss_ffd,
    msi,
    nec,
)
from fodsim.antenna.formats.readers.plain_columns import plain_table
from fodsim.antenna.formats.samples import Samples, Unit
from fodsim.errors import InputError, by_caller
from fodsim.files.sources import read_bytes
from fodsim.files.tables import read_table
from fodsim.files.text import decode

_TEXT_FORMATS = (
    (cst.HEADER, cst.read_cst),
    (nec.HEADER, nec.read_nec),
    (msi.HEADER, msi.read_msi),
    (cst_ffs.HEADER, cst_ffs.read_ffs),
    (feko.HEADER, feko.read_ffe),
    (grasp.HEADER, grasp.read_cut),
    (hfss_ffd.HEADER, hfss_ffd.read_ffd),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_RULE = re.compile(r"#?[-=]{5,}")  # As CST draws under the names of a plot's columns.
# Every reader prefers a column of this name, where its file has one. CST writes Grlz.
_REALIZED = re.compile(r"reali[sz]ed[ _]?gain|\(grlz\)", re.IGNORECASE)
_MAX_FREQUENCIES_LISTED = 8


def read_samples(path: Path, unit: Unit | None, frequency: float | None) -> Samples:
    """A file's samples, at the one of its frequencies that is nearest this one."""
    samples = _read_all(path, unit)
    if samples.frequency is None:
        return samples
    held = np.unique(samples.frequency)
    if len(held) > 1 and frequency is None:
        listed = ", ".join(f"{each / 1e9:g}" for each in held[:_MAX_FREQUENCIES_LISTED])
        raise InputError(
            f"it holds {len(held)} frequencies ({listed} GHz); "
            f"choose one with {by_caller('', '--frequency-ghz, or ')}the key frequency_ghz"
        )
    return samples.where(samples.frequency == held[np.argmin(np.abs(held - (frequency or 0)))])


def _read_all(path: Path, unit: Unit | None) -> Samples:
    content = read_bytes(path, limits.TEXT_BYTES)
    if content.startswith(netcdf.SIGNATURES):
        return netcdf.read_pattern_netcdf(content)
    text = None if content.startswith(_WORKBOOKS) else decode(content, path)
    for header, read in _TEXT_FORMATS:
        if text is not None and header.search(text):
            return _marked(read(text, unit), text)
    wanted = f"{csv_table.WANTED}; nor is this a CST, HFSS, Feko, GRASP, NEC or MSI file"
    try:
        table = read_table(path, csv_table.is_header, wanted)
    except InputError as error:
        if wanted not in error.cause or (plain := plain_table(path, text, unit)) is None:
            raise
        table = plain
    rows = (row for row in table.rows if not _RULE.fullmatch("".join(row.cells)))
    table = replace(table, rows=tuple(rows))
    if not table.rows:
        raise InputError("there are no values under the header; is the file cut short?")
    read_columns = hfss.read_hfss if hfss.is_hfss(table.header) else csv_table.read_csv_table
    return _marked(read_columns(table, unit), " ".join(table.header))


def _marked(samples: Samples, names: str) -> Samples:
    return replace(samples, realized=True) if _REALIZED.search(names) else samples
