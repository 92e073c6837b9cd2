import json
import signal
import subprocess
import sys
import time

import pytest

import gpuants
from tests.support import EXAMPLES, command, command_json

pytestmark = pytest.mark.xdist_group("parity vrptw")

STOPS = "vrptw", EXAMPLES / "stops.csv", "--capacity", 60, "--speed", 30
QUICK = "--iterations", 2, "--backend", "cpu", "--set", "burst=50"


def test_json_has_the_promised_fields():
    fields = "problem method objective feasible optimal lower_bound stop_reason seconds iterations ants seed backend"
    assert {*fields.split(), "solution"} <= command_json("solve", *STOPS, *QUICK).keys()


@pytest.mark.parametrize("name", ["answer.json", "answer.sol"])
def test_an_answer_is_checked_and_serves_as_a_start(tmp_path, name):
    objective = command_json("solve", *STOPS, *QUICK, "--out", tmp_path / name)["objective"]
    assert command_json("check", *STOPS[:2], tmp_path / name, *STOPS[2:])["objective"] == objective
    assert command_json("solve", *STOPS, *QUICK, "--start", tmp_path / name)["history"][0]["objective"] == objective
    status, out, _ = command("check", *STOPS[:2], tmp_path / name, "--capacity", 15, "--speed", 30)
    assert status == 1 and "above the capacity of 15" in out


def test_tables_and_maps_use_the_users_ids_and_clock(tmp_path):
    for name in "answer.csv", "answer.geojson":
        assert command("solve", *STOPS, *QUICK, "--out", tmp_path / name)[0] == 0
    header, first, *_ = (line.split(",") for line in (tmp_path / "answer.csv").read_text().splitlines())
    assert header[2:4] == ["id", "arrival"] and first[2].startswith("S") and first[3].count(":") == 2
    depot = json.loads((tmp_path / "answer.geojson").read_text())["features"][0]
    assert (depot["geometry"]["coordinates"], depot["properties"]["id"]) == ([-1.5491, 53.8001], "Depot")


def test_a_users_text_stays_text(tmp_path):
    (tmp_path / "stops.csv").write_text("id,x,y\nhome,0,0\n=1+1,1,0\n[red]$\\x$,0,1\n")
    outputs = "--out", tmp_path / "answer.csv", "--plot", tmp_path / "answer.svg"
    status, out, _ = command("solve", "vrptw", tmp_path / "stops.csv", *QUICK, *outputs)
    assert status == 0 and "[red]$\\x$" in out and ",'=1+1," in (tmp_path / "answer.csv").read_text()


def test_an_impossible_instance_exits_1():
    status, _, err = command("solve", *STOPS[:2], "--capacity", 3, "--speed", 30)
    assert status == 1 and "above the capacity" in err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("solve", "vrptw", "missing.txt"), "missing.txt: cannot read it"),
        (("solve", *STOPS, "--time-limit", 999, "--out", "no/folder/a.json"), "cannot write"),
        (("solve", *STOPS, "--time-limit", 999, "--plot", "a.gif"), "must end in"),
        (("solve", *STOPS, "--out", STOPS[1]), "named twice"),
        (("solve", *STOPS, "--instance", 2), "takes no 'instance'"),
        (("solve", *STOPS, "--set", "alpha"), "expected NAME=VALUE"),
        (("generate", "ufl", "--family", "x"), "must be one of"),
        (("sweep", "cpmp", "a", "--vary", "p=5:1"), "FIRST:LAST"),
    ],
)
def test_bad_usage_gets_one_line(words, message):
    status, out, err = command(*words)
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_the_best_answer(tmp_path, sent):
    outputs = "--checkpoint", tmp_path / "run", "--out", tmp_path / "answer.json", "--time-limit", 500, "--json"
    with subprocess.Popen(
        [sys.executable, "-m", "gpuants", "solve", *map(str, STOPS + outputs)], stdout=subprocess.PIPE
    ) as process:
        while not (tmp_path / "run").exists() and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(sent)
        printed = json.loads(process.communicate()[0])
    assert (process.returncode, printed["stop_reason"]) == (130, "interrupted")
    assert json.loads((tmp_path / "answer.json").read_text())["objective"] == printed["objective"]


def test_batch_skips_what_is_done_and_carries_on_past_a_bad_file(tmp_path):
    (tmp_path / "bad.json").write_text("{")
    gpuants.generate("vrptw", size=9).save(tmp_path / "good.json")
    words = "batch", "vrptw", tmp_path / "bad.json", tmp_path / "good.json", "--out-dir", tmp_path / "out", *QUICK
    status, out, err = command(*words, "--seeds", "1:2")
    assert status == 2 and "bad.json: line 1" in err and out.endswith("1 failed, 2 solved\n")
    assert command(*words, "--seeds", "1,2,3")[1].endswith("1 failed, 2 skipped, 1 solved\n")
    stored = (tmp_path / "out" / "good.json.seed1.json").read_bytes()
    assert "something other than" in command(*words, "--seed", 1, "--ants", 3)[2]
    assert (tmp_path / "out" / "good.json.seed1.json").read_bytes() == stored


def test_doctor():
    status, out, _ = command("doctor")
    assert status == 0 and "numba" in out and "gpu " in out
