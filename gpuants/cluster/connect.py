"""Reaches a scheduler, or starts one on loopback."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

from gpuants import validation
from gpuants.cpu_reference.backend import usable_cores
from gpuants.errors import InputError
from gpuants.kernels.backend import BackendError
from gpuants.kernels.cuda.gpu import count_gpus

_CONNECT_SECONDS = 5
_LOOPBACK = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}


def distributed() -> ModuleType:
    try:
        import distributed
    except ImportError:
        raise BackendError("a cluster needs Dask; install the cluster extra") from None
    return distributed


def worker_specs(workers: int, gpus: int) -> dict[int, dict[str, Any]]:
    """Each of the first workers sees one GPU and the rest none. They share the cores evenly."""
    visible = os.environ.get("CUDA_VISIBLE_DEVICES")
    devices = (visible.split(",") if visible else list(map(str, range(gpus))))[:gpus]
    shared = {"nthreads": max(1, usable_cores() // workers), "memory_limit": 0, "silence_logs": logging.CRITICAL}
    return {
        index: {
            "cls": distributed().Nanny,
            "options": {
                **_LOOPBACK,
                **shared,
                "env": {"CUDA_VISIBLE_DEVICES": devices[index] if index < len(devices) else ""},
            },
        }
        for index in range(workers)
    }


@contextmanager
def local_cluster(workers: int) -> Iterator[Any]:
    dask = distributed()
    specs = worker_specs(validation.whole_number("workers", workers, least=1, most=1024), count_gpus())
    scheduler = {"cls": dask.Scheduler, "options": {**_LOOPBACK, "port": 0}}
    with (
        dask.SpecCluster(specs, scheduler, silence_logs=logging.CRITICAL) as cluster,
        dask.Client(cluster, set_as_default=False) as client,
    ):
        client.wait_for_workers(workers)
        yield client


@contextmanager
def connect(scheduler: str | None, workers: int | None) -> Iterator[Any]:
    """A client, or None if neither is given."""
    if scheduler is not None and workers is not None:
        raise InputError("give --scheduler or --workers, not both")
    if workers is not None:
        with local_cluster(workers) as client:
            yield client
    elif scheduler is not None:
        try:
            client = distributed().Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise BackendError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
        with client:
            yield client
    else:
        yield None


def worker_addresses(client: Any) -> list[str]:
    """Waits briefly for a first worker, as a batch system may still be starting them."""
    try:
        client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        return sorted(client.nthreads())
    except TimeoutError:
        raise BackendError(f"the Dask cluster has had no worker for {6 * _CONNECT_SECONDS} s") from None
    except (OSError, RuntimeError, AttributeError) as error:
        raise BackendError(f"the Dask scheduler is lost: {error}") from None
