"""The product's own Ray, started by a real command."""

import json
import os
import re
import shutil
import signal
import subprocess

import psutil
import pytest

from benchmarks.rigs.inputs import COMMAND, town_values, write_tables
from tests.tiny import assert_valid

WITH_AN_OUTWARD_ADDRESS = """
ip link set lo up && ip link add out type veth peer name end && ip address add 10.77.0.1/24 dev out &&
ip link set out up && ip link set end up && exec "$@"
"""


def test_ray_stays_on_loopback_and_out_of_the_users_home(tmp_path):
    if not shutil.which("strace") or subprocess.run(["unshare", "--net", "true"], check=False).returncode:
        pytest.skip("needs strace, and the right to make a network namespace")
    home, log = tmp_path / "home", tmp_path / "calls"
    home.mkdir()
    bare = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
    trace = ["strace", "-f", "--seccomp-bpf", "-qq", "-e", "trace=connect,bind,listen,sendto", "-o", log]
    flags = write_tables(tmp_path, **town_values(2, 4))
    subprocess.run(
        ["unshare", "--net", "sh", "-c", WITH_AN_OUTWARD_ADDRESS, "-", *trace, *COMMAND, "rebalance", *flags],
        env=bare | {"HOME": str(home), "RAY_ADDRESS": "127.0.0.1:9"},
        check=True,
        timeout=200,
    )
    calls = log.read_text()
    address = r'(?:inet_addr\(|AF_INET6, )"([^"]+)"'
    assert {a.removeprefix("::ffff:") for a in re.findall(rf"(?:connect|sendto)\(.*{address}", calls)} == {"127.0.0.1"}
    bound, listening = {}, set()
    for process, call, socket, rest in re.findall(r"^(\d+) +(bind|listen)\((\d+),(.*)", calls, re.MULTILINE):
        if call == "bind":
            bound[process, socket] = re.findall(address, rest)
        else:
            listening.update(bound[process, socket])
    assert {a.removeprefix("::ffff:") for a in listening} == {"127.0.0.1"}
    assert not list(home.iterdir())


@pytest.mark.parametrize("runtime", ["ray", "local"])
def test_ctrl_c_returns_a_valid_plan_and_leaves_no_process(tmp_path, runtime):
    flags = write_tables(tmp_path, **town_values(600, 3600)) + (["--actors", "3"] if runtime == "ray" else [])
    command = [*COMMAND, "rebalance", *flags, "--policy", "paper", "--runtime", runtime, "--json"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        next(line for line in process.stderr if re.match(r"[1-9][\d,]* swaps", line))
        family = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        output, errors = process.communicate(timeout=60)
    plan = json.loads(output)
    assert (process.returncode, plan["stop_reason"]) == (0, "interrupted")
    assert plan["cost"] < plan["cost_before"]
    assert_valid(plan)
    assert "Traceback" not in errors
    assert (len(family) > 3) == (runtime == "ray")
    assert not [p for p in family if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]
