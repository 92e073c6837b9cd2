"""Compiled kernels on disk. numba's own cache misses edits to the functions that a kernel calls."""

import functools
import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_path

from gpuants.kernels.arguments import Signature

logger = logging.getLogger("gpuants")

_DIGEST_BYTES = 32


def cache_folder() -> Path:
    return Path(os.environ.get("GPUANTS_CACHE") or user_cache_path("gpuants"))


@functools.cache
def digest_of_sources(folder: Path) -> str:
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def _key(signature: Signature, target: str) -> str | None:
    """None where the kernel uses code from outside this package, whose edits we would not notice."""
    things = [signature.kernel, *(thing for _, thing in signature.names)]
    names = [f"{thing.__module__}.{thing.__qualname__}" for thing in things]
    if not all(name.startswith("gpuants.kernels.") and "<locals>" not in name for name in names):
        return None
    parts = [digest_of_sources(Path(__file__).parent), version("numba"), target, signature.arguments, *names]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:32]


def _load(path: Path) -> bytes | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    code = stored[_DIGEST_BYTES:]
    return code if hashlib.sha256(code).digest() == stored[:_DIGEST_BYTES] else None


def _save(path: Path, code: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
            file.write(hashlib.sha256(code).digest() + code)
        os.replace(file.name, path)
    except OSError as error:
        logger.warning("compiled kernels are not cached (%s); set GPUANTS_CACHE to a writable folder", error.strerror)


def cached(signature: Signature, target: str, build: Callable[[], bytes]) -> bytes:
    """The stored code for this kernel and target, or what `build` makes when it is missing or damaged."""
    key = _key(signature, target)
    if key is None:
        return build()
    path = cache_folder() / f"{signature.kernel.__name__}-{key}"
    code = _load(path)
    if code is None:
        code = build()
        _save(path, code)
    return code
