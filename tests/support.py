import contextlib
import io
import json
import signal
from pathlib import Path

import numpy as np

import gpuants
from gpuants.cli.main import main

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"


def solve(problem, **options):
    return gpuants.solve(problem, **{"backend": "cpu", "iterations": 3} | options)


def command(*words):
    """The exit status, standard output and standard error."""
    out, err, handler = io.StringIO(), io.StringIO(), signal.getsignal(signal.SIGINT)
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
    signal.signal(signal.SIGINT, handler)
    return status, out.getvalue(), err.getvalue()


def command_json(*words):
    status, out, err = command(*words, "--json")
    assert status == 0, err
    return json.loads(out)


def read_text(folder, problem, text, name="instance.txt", **options):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return gpuants.read(problem, path, **options)


def assert_same_instance(one, other):
    ours, theirs = one._arguments(), other._arguments()
    assert ours.keys() == theirs.keys()
    for name in ours:
        np.testing.assert_array_equal(ours[name], theirs[name], err_msg=name)


def hard_instance(name):
    """One that a few short iterations do not finish, and settings that keep them short."""
    options = {"ufl": {"family": "koerkel-ghosh"}, "tardiness": {"weighted": True}}.get(name, {})
    settings = {"burst": 1, "beam": 2, "exact": 0} if name == "convex" else {"burst": 20}
    return gpuants.generate(name, size=70, **options), settings
