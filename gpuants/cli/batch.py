"""Solves many files or seeds, writing each result as it ends."""

import hashlib
import json
import logging
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import gpuants
from gpuants.checkpoint import fingerprint
from gpuants.cli.commands import reader_options, search_options
from gpuants.cli.display import figure, printable
from gpuants.cluster.connect import connect, distributed, worker_addresses
from gpuants.errors import InputError
from gpuants.files.writing import require_writable, write_atomically
from gpuants.kernels.backend import BackendError
from gpuants.problem import Problem

logger = logging.getLogger("gpuants")


class Job(NamedTuple):
    problem: Problem
    arguments: dict[str, Any]
    path: Path  # Of the result.
    request: str  # A digest of the instance and the options, which tells a finished job from another's result.


def _solve(problem: Problem, arguments: dict[str, Any]) -> dict[str, Any]:
    return gpuants.solve(problem, **arguments).to_dict()


class Batch:
    def __init__(self, options: Namespace) -> None:
        self._options, self.tally = options, Counter[str]()
        self._files = list({file.resolve(): file for file in options.files}.values())
        self._names = Counter(file.name.casefold() for file in self._files)

    def _fail(self, error: object) -> None:
        logger.error("error: %s", error)
        self.tally["failed"] += 1

    def _result_path(self, file: Path, seed: int) -> Path:
        twin = f"-{hashlib.sha256(bytes(file)).hexdigest()[:8]}" if self._names[file.name.casefold()] > 1 else ""
        return Path(self._options.out_dir / f"{file.name}{twin}.seed{seed}.json")

    def _is_due(self, job: Job) -> bool:
        if not job.path.exists():
            return True
        try:
            stored = json.loads(job.path.read_bytes())
            finished = stored["request"] == job.request
        except (OSError, ValueError, KeyError, TypeError):
            finished = False
        if finished:
            self.tally["skipped"] += 1
        else:
            self._fail(f"{job.path} holds something other than this job's result; move it, or use another --out-dir")
        return False

    def jobs(self) -> Iterator[Job]:
        options = self._options
        for file in self._files:
            try:
                problem = gpuants.read(options.problem, file, **reader_options(options))
            except InputError as error:
                self._fail(error)
                continue
            instance = fingerprint(problem)
            for seed in options.seeds or [options.seed]:
                arguments = search_options(options) | {"seed": seed}
                asked = {name: value for name, value in arguments.items() if name not in ("backend", "threads")}
                request = hashlib.sha256(json.dumps([instance, asked], sort_keys=True).encode()).hexdigest()
                if self._is_due(job := Job(problem, arguments, self._result_path(file, seed), request)):
                    yield job

    def finish(self, job: Job, outcome: Any) -> None:
        """`outcome` gives the result, or raises why there is none."""
        try:
            result = outcome()
        except (InputError, BackendError, MemoryError) as error:
            self._fail(f"{job.path.name}: {error}")
            return
        if result["stop_reason"] == "interrupted":
            raise KeyboardInterrupt
        write_atomically(job.path, (json.dumps(result | {"request": job.request}) + "\n").encode())
        self.tally["solved" if result["feasible"] else "without a solution"] += 1
        print(printable(f"{job.path}  {result['cause'] or figure(result['objective'])}"), flush=True)

    def run_here(self) -> None:
        for job in self.jobs():
            self.finish(job, lambda job=job: _solve(job.problem, job.arguments))

    def run_on(self, client: Any) -> None:
        """Files are read here, so the workers need not share a disk. Only a few wait in memory at once."""
        dask, room = distributed(), 2 * len(worker_addresses(client))
        room, running = max(room, 2 * sum(client.nthreads().values())), dict[Any, Job]()

        finished = dask.as_completed(loop=client.loop)

        def collect(task: Any) -> Any:
            try:
                return task.result()
            except dask.KilledWorker:
                raise BackendError("it brought down every worker that ran it") from None

        def drain(limit: int) -> None:
            while len(running) > limit:
                task = next(finished)
                self.finish(running.pop(task), lambda task=task: collect(task))

        for job in self.jobs():
            # Dask gives a worker as many tasks as it has threads.
            arguments = job.arguments | {"threads": job.arguments["threads"] or 1}
            running[task := client.submit(_solve, job.problem, arguments, pure=False)] = job
            finished.add(task)
            drain(room - 1)
        drain(0)


def run(options: Namespace) -> int:
    try:
        options.out_dir.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {options.out_dir}: {error.strerror}") from None
    require_writable(options.out_dir / "result.json")
    batch = Batch(options)
    with connect(options.scheduler, options.workers) as client:
        batch.run_here() if client is None else batch.run_on(client)
    print(", ".join(f"{count} {what}" for what, count in sorted(batch.tally.items())))
    return 2 if batch.tally["failed"] else 1 if batch.tally["without a solution"] else 0
