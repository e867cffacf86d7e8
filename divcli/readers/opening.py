"""Which reader a file gets. The content decides, never the name."""

from dataclasses import replace

from divcli.errors import DataError
from divcli.readers import content
from divcli.readers.content import Bytes
from divcli.readers.formats.columnar import ArrowIpc, Parquet, open_npy
from divcli.readers.part import Overrides, Part
from divcli.readers.programs import getdist


def open_part(path: str, overrides: Overrides, sheet: str | None = None) -> Part | None:
    """The file's reader; None if the file is empty."""
    name = title(path)
    if content.starts_with(path, content.PARQUET + b"\x15"):  # a page's header comes next
        return Parquet(name, path)
    if content.starts_with(path, content.HDF5):
        return _hdf5(name, path, sheet)
    data, compressions = content.load(path, name)
    part = _choose(name, data, overrides, sheet)
    if part is not None and sheet is not None and not {"sheet", "run", "group"} & set(part.facts):
        cause = f"it is no workbook, HDF5 file or LAMMPS log, so #{sheet} names nothing in it."
        raise DataError(cause, f"Leave out #{sheet}.", place=name)
    if part is not None and part.facts["format"] == "text":
        getdist.recognise(part, path)
    if part is not None and compressions:
        part.facts["compression"] = ", ".join(compressions)
    return part


def title(path: str) -> str:
    """What messages call a source."""
    return "standard input" if path == "-" else path


def _hdf5(name: str, data: str | Bytes, group: str | None) -> Part:
    from divcli.readers.formats.hdf5 import open_hdf5

    return open_hdf5(name, data, group)


def _choose(name: str, data: Bytes, overrides: Overrides, sheet: str | None) -> Part | None:
    start = data[:8]
    if start.startswith(content.PARQUET) and (start[4:5] == b"\x15" or data[-4:] == start[:4]):
        return Parquet(name, data)
    if start.startswith((content.ARROW_FILE + b"\0", content.ARROW_STREAM)):
        return ArrowIpc(name, data)
    if start.startswith(content.NPY):
        return open_npy(name, data)
    if start == content.HDF5:
        return _hdf5(name, data, sheet)
    if start.startswith(content.CLASSIC_NETCDF):
        cause = "it is in the classic netCDF format, and only netCDF-4 is read."
        raise DataError(cause, "Save it with to_netcdf(..., engine='h5netcdf').", place=name)

    from divcli.readers.formats.records import open_json
    from divcli.readers.programs import lammps
    from divcli.readers.text.delimited import Delimited
    from divcli.readers.text.encoding import to_utf8
    from divcli.readers.text.layout import WIDE_COMMA, detect

    if content.is_workbook(data):
        from divcli.readers.formats import workbook

        data, title = workbook.sheet_text(data, name, sheet)
        overrides = replace(overrides, delimiter=workbook.DELIMITER)
        unit, facts = "row", {"format": "workbook", "sheet": title, "delimiter": None}
    else:
        data, encoding = to_utf8(data, overrides.encoding, name)
        if part := open_json(name, data):
            return part if part.columns else None
        if lammps.is_log(data):
            return lammps.LammpsLog(name, data, sheet)
        unit, facts = "line", {"encoding": encoding}
    if (layout := detect(data, overrides, name)) is None:
        return None
    if layout.has_wide_commas:
        return _choose(name, data[:].replace(WIDE_COMMA.encode(), b","), overrides, sheet)
    part = Delimited(name, data, layout, overrides.decimal, unit)
    part.facts |= facts
    return part
