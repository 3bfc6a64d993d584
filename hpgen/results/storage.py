"""Results on disk. An .npz file holds a whole record, and numpy alone can read its arrays."""

import dataclasses
import json
import os
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from hpgen.errors import InputError
from hpgen.results.formulas import is_formula, packed, unpacked
from hpgen.runtime.description import Description

FORMAT = 1
_INDEX = "hpgen.json"


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A file to write, which takes the place of `path` only once it is whole."""
    target = Path(os.path.realpath(path))
    special = target.exists() and not target.is_file()
    partial = target if special else target.with_name(f".{target.stem}.{os.getpid()}.partial{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            partial.replace(target)
        finally:
            if not special:
                partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}): choose another place") from error


def write_npz(record: Any, path: Path) -> None:
    arrays: dict[str, np.ndarray] = {}

    def stored(key: str, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            arrays[key] = value
            return {"array": key}
        if isinstance(value, Description):
            return {"description": dataclasses.asdict(value)}
        if isinstance(value, Mapping):
            # The variables stand under their own names; everything else has a dot, which no name can.
            prefix = "" if key == "result.values" else f"{key.removeprefix('result.')}."
            return {"mapping": {name: stored(prefix + name, item) for name, item in value.items()}}
        if isinstance(value, tuple):
            return {"tuple": [stored(f"{key}.{index}", item) for index, item in enumerate(value)]}
        if is_formula(value):
            return {"formula": packed(value)}
        if dataclasses.is_dataclass(value):
            return {"type": type(value).__name__, "fields": fields_of(key, value)}
        return {"value": value}

    def fields_of(key: str, item: Any) -> dict[str, Any]:
        names = (field.name for field in dataclasses.fields(item))
        return {
            name: stored("t" if (key, name) == ("result", "t") else f"{key}.{name}", getattr(item, name))
            for name in names
        }

    fields = fields_of("result", record)
    arrays[_INDEX] = np.array(json.dumps({"format": FORMAT, "type": type(record).__name__, "fields": fields}))
    # numpy.savez takes names as keywords, and a variable may be called `file`.
    with zipfile.ZipFile(path, "w") as archive:
        for key, array in arrays.items():
            with archive.open(f"{key}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)


def read_npz(path: str | os.PathLike[str], types: Mapping[str, type]) -> Any:
    def restored(item: dict[str, Any]) -> Any:
        if "array" in item:
            array = archive[item["array"]]
            return array.view(np.recarray) if array.dtype.names else array
        if "description" in item:
            return Description.from_json(item["description"])
        if "mapping" in item:
            return {name: restored(inner) for name, inner in item["mapping"].items()}
        if "tuple" in item:
            return tuple(map(restored, item["tuple"]))
        if "formula" in item:
            return unpacked(item["formula"])
        if "type" in item:
            return types[item["type"]](**{name: restored(inner) for name, inner in item["fields"].items()})
        return item["value"]

    try:
        with np.load(path) as archive:
            index = json.loads(str(archive[_INDEX]))
            if index["format"] > FORMAT or index["type"] not in types:
                raise InputError(f"{path} was saved by a newer hpgen: upgrade to open it")
            return restored(index)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {path} ({error.strerror}): check the path") from error
    except (KeyError, ValueError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path} is not a whole .npz result of hpgen: save results with .save('x.npz')"
        ) from error
