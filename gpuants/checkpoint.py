"""Saves a run's colonies to one `.npz` file, and brings them back."""

import hashlib
import io
import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from gpuants.errors import InfeasibleSolutionError, InputError
from gpuants.files.arrays import read_arrays
from gpuants.files.text import naming, read_bytes, require_version
from gpuants.files.writing import require_writable, write_atomically
from gpuants.plan import Plan
from gpuants.problem import Problem
from gpuants.saved import Saved

FORMAT_VERSION = 1
SECONDS_BETWEEN_SAVES = 30.0


def fingerprint(problem: Problem) -> str:
    digest = hashlib.sha256(problem.name.encode())
    for name, value in sorted(problem._identity().items()):
        if isinstance(value, np.ndarray):
            digest.update(f"{name}{value.shape}".encode())
            digest.update(np.ascontiguousarray(value, "<f8").data)
        elif value is not None:
            digest.update(json.dumps([name, value]).encode())
    return digest.hexdigest()


class Checkpoint:
    def __init__(self, path: str | Path, plan: Plan) -> None:
        self.path, self._plan = Path(path), plan
        require_writable(self.path)
        self._run = {"instance": fingerprint(plan.problem), "method": plan.method, "seed": plan.seed}
        self._saved_at = -np.inf

    def load(self, islands: int | None) -> list[Saved]:
        """The saved colonies, or none if the file does not exist yet. `islands` is how many there must be."""
        if not self.path.exists():
            return []
        with naming(self.path):
            arrays = read_arrays(read_bytes(self.path))
            try:
                header = json.loads(arrays.pop("checkpoint").tobytes())
                require_version(header, FORMAT_VERSION)
                for name, own in self._run.items():
                    if header[name] != own:
                        raise InputError(
                            f"it is a checkpoint of another {name}" + f", {header[name]}" * (name != "instance")
                        )
                colonies = [Saved(**fields) for fields in header["colonies"]]
                for name, array in arrays.items():
                    island, key = name.split("/", 1)
                    colonies[int(island)].state[key] = array
                for saved in colonies:
                    self._require_same_choices(saved)
            except (InputError, InfeasibleSolutionError) as error:
                raise InputError(str(error)) from None
            except (KeyError, IndexError, TypeError, ValueError, AttributeError, RecursionError):
                raise InputError("it is not a gpuants checkpoint") from None
            if islands not in (None, len(colonies)):
                raise InputError(f"it holds {len(colonies)} islands, and this run has {islands}")
        return colonies

    def _require_same_choices(self, saved: Saved) -> None:
        plan = self._plan
        chosen = {name: value for name, value in plan.resolved_settings().items() if name in plan.settings}
        for name, value in (chosen | {"ants": plan.ants}).items():
            if value not in (None, stored := (saved.settings | {"ants": saved.ants or value})[name]):
                raise InputError(f"it was made with {name} = {stored}, and not {value}")
        if saved.best:
            plan.problem._check(saved.best)

    def save(self, colonies: list[Saved]) -> None:
        arrays, headers = {}, []
        for island, saved in enumerate(colonies):
            own = {name: value for name, value in saved.state.items() if isinstance(value, np.ndarray)}
            arrays.update({f"{island}/{name}": array for name, array in own.items()})
            headers.append(
                vars(saved) | {"state": {name: saved.state[name] for name in saved.state.keys() - own.keys()}}
            )
        header = json.dumps(
            {"format_version": FORMAT_VERSION, **self._run, "colonies": headers}, default=lambda scalar: scalar.item()
        )
        content = io.BytesIO()
        members: Any = {"checkpoint": np.frombuffer(header.encode(), np.uint8), **arrays}
        np.savez(content, **members)
        write_atomically(self.path, content.getvalue())
        self._saved_at = time.monotonic()

    def save_if_due(self, colonies: Callable[[], list[Saved]]) -> None:
        if time.monotonic() - self._saved_at >= SECONDS_BETWEEN_SAVES:
            self.save(colonies())
