"""Reads `.npz` archives of plain arrays, without unpickling and without trusting their headers."""

import io
import math
import zipfile
from typing import Any

import numpy as np

from gpuants.errors import InputError
from gpuants.files.text import require_modest_archive


def _read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Any:
    name, stream = member.filename.removesuffix(".npy"), io.BytesIO(archive.read(member))
    version = np.lib.format.read_magic(stream)
    header = np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
    shape, _, dtype = header(stream)
    if dtype.hasobject:
        raise InputError(f"'{name}' holds Python objects, and gpuants never unpickles; save plain numbers")
    if math.prod(shape) * max(dtype.itemsize, 1) > member.file_size:
        raise InputError(f"'{name}' claims the shape {shape}, and holds less")
    stream.seek(0)
    return np.lib.format.read_array(stream, allow_pickle=False)


def read_arrays(raw: bytes) -> dict[str, Any]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(raw))
        require_modest_archive(archive)
        return {member.filename.removesuffix(".npy"): _read_member(archive, member) for member in archive.infolist()}
    except InputError:
        raise
    except Exception as error:  # A damaged archive fails in zipfile, zlib, tokenize or NumPy, each its own way.
        raise InputError(f"it is damaged, or not an .npz file ({str(error)[:80]})") from None
