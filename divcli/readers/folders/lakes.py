"""Table formats whose folders keep overwritten files: Delta Lake, Iceberg and Hudi.

Only the table's log says which files are current. Delta's is replayed as its protocol
(delta-io/delta, PROTOCOL.md, "Action Reconciliation") lays down. The other two are refused.
"""

import glob
import json
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote

import pyarrow as pa

from divcli.errors import DataError
from divcli.patterns import lazy

DELTA_LOG = "_delta_log"
# Reader features that leave a file's rows and names as they are, or whose use shows in the log.
_UNDERSTOOD = {"timestampNtz", "typeWidening", "vacuumProtocolCheck", "variantType"}
_UNDERSTOOD |= {"deletionVectors", "columnMapping", "v2Checkpoint"}
_COMMIT = lazy(r"([0-9]{20})\.json")
_CHECKPOINT = lazy(r"([0-9]{20})\.checkpoint(?:\.[0-9]{10}\.([0-9]{10}))?\.parquet")
_EXPORT = "Export the table to one Parquet file with a program that reads {}, and give that file."


def delta_table(folder: str, known: dict[str, str | None]) -> str | None:
    """The Delta table that an absolute folder lies in, if any. `known` remembers answers."""
    if folder not in known:
        parent, name = os.path.split(folder)
        iceberg = os.path.join(glob.escape(parent), "metadata", "*.metadata.json")
        if name == "data" and glob.glob(iceberg):
            raise _refusal(parent, "Iceberg", "it keeps overwritten rows beside the current ones")
        if os.path.isdir(os.path.join(folder, ".hoodie")):
            raise _refusal(folder, "Hudi", "it keeps overwritten rows beside the current ones")
        if os.path.isdir(os.path.join(folder, DELTA_LOG)):
            known[folder] = folder
        else:
            known[folder] = delta_table(parent, known) if name else None
    return known[folder]


def current_files(table: str) -> dict[str, dict[str, str]]:
    """The absolute path of each file in a Delta table's last version, with its partition."""
    files: dict[str, Any] = {}
    settings: dict[str, Any] = {}
    try:
        for actions in _versions(table):
            for removed in filter(None, (action.get("remove") for action in actions)):
                files.pop(unquote(removed["path"]), None)
            for action in actions:
                if added := action.get("add"):
                    files[unquote(added["path"])] = added
                settings |= {it: action[it] for it in ("protocol", "metaData") if action.get(it)}
        if obstacle := _obstacle(files, settings):
            raise _refusal(table, "Delta Lake", obstacle)
        return {
            os.path.normpath(os.path.join(table, path)): {
                key: str(value or "") for key, value in dict(added["partitionValues"]).items()
            }
            for path, added in files.items()
        }
    except DataError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, pa.ArrowException) as error:
        raise _refusal(table, "Delta Lake", f"its log is damaged ({error!r:.100})") from None


def _versions(table: str) -> Iterator[list[dict[str, Any]]]:
    """The actions of each commit. Where early ones were cleaned up, a checkpoint stands in."""
    log = os.path.join(table, DELTA_LOG)
    commits, pieces = {}, defaultdict(list)
    for name in os.listdir(log):
        if found := _COMMIT.fullmatch(name):
            commits[int(found[1])] = os.path.join(log, name)
        elif found := _CHECKPOINT.fullmatch(name):
            pieces[int(found[1]), int(found[2] or 1)].append(os.path.join(log, name))
    whole = {version: paths for (version, count), paths in pieces.items() if len(paths) == count}
    start = -1 if commits and max(commits) + 1 == len(commits) else max(whole, default=-1)
    later = sorted(version for version in commits if version > start)
    if later != list(range(start + 1, start + 1 + len(later))) or (start < 0 and not later):
        raise _refusal(table, "Delta Lake", "its log lacks some versions")
    if start >= 0:
        yield [action for path in whole[start] for action in _checkpoint(path, table)]
    for version in later:
        with open(commits[version], "rb") as file:
            yield [json.loads(line) for line in file if line.strip()]


def _checkpoint(path: str, table: str) -> list[dict[str, Any]]:
    from pyarrow.parquet import ParquetFile

    with pa.OSFile(path) as file:
        actions = ParquetFile(file).read(["add", "protocol", "metaData", "sidecar"]).to_pylist()
    if any(action.get("sidecar") for action in actions):
        raise _refusal(table, "Delta Lake", "its checkpoint is spread over sidecar files")
    return actions


def _obstacle(files: dict[str, Any], settings: dict[str, Any]) -> str | None:
    """What would make the current files, read as plain Parquet, differ from the table."""
    options = dict(settings["metaData"].get("configuration") or {})
    if unknown := set(settings["protocol"].get("readerFeatures") or ()) - _UNDERSTOOD:
        return f"it uses the feature {min(unknown)}"
    if options.get("delta.columnMapping.mode", "none") != "none":
        return "it stores its columns under other names"
    if any((added.get("deletionVector") or {}).get("storageType") for added in files.values()):
        return "it marks deleted rows in deletion vectors"
    if any(re.match(r"/|[a-z0-9]+:/", path) for path in files):
        return "some of its files lie elsewhere"
    return None


def _refusal(table: str, format: str, why: str) -> DataError:
    cause = f"divcli can't read this {format} table: {why}."
    return DataError(cause, _EXPORT.format(format), place=table)
