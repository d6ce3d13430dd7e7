"""This machine's part in a cluster: a Ray node, started by `ray start` and known by its private home."""

import ipaddress
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path

import psutil

from coordinator.cluster import ray_start, registry, tokens
from coordinator.cluster.probe import probe, reach
from coordinator.cluster.ray_session import (
    OBJECT_STORE_BYTES,
    end_processes,
    processes_at_home,
    short_temp_root,
    stay_at_home,
)
from coordinator.errors import InputError, RunError
from depot_agents.hosting.state_dir import VARIABLE

FORMAT = 1


@dataclass(frozen=True)
class Node:
    state: Path
    name: str
    address: str
    """The head's."""
    ip: str
    temp: str
    """Ray's folder, with its logs."""

    @property
    def home(self) -> Path:
        return self.state / "nodes" / self.name

    def is_up(self) -> bool:
        with suppress(psutil.Error):
            return any(
                p.name() == "raylet" and p.status() != psutil.STATUS_ZOMBIE for p in processes_at_home(self.home)
            )
        return False

    def stop(self) -> None:
        """Ends only this node's processes. Depots' state stays."""
        raylets = []
        for process in processes_at_home(self.home):
            with suppress(psutil.Error):
                if process.name() == "raylet":
                    process.terminate()  # so that it tells the head that it is leaving
                    raylets.append(process)
        psutil.wait_procs(raylets, timeout=3)
        end_processes(processes_at_home(self.home))
        shutil.rmtree(self.temp, ignore_errors=True)


def known_nodes(state: Path, name: str | None = None) -> list[Node]:
    nodes = []
    for path in sorted(state.glob("nodes/*/node.json")):
        try:
            fields = json.loads(path.read_text())
            if (found := fields.pop("format")) != FORMAT:
                raise InputError(f"{path}: it has format {found}, and this version reads {FORMAT}")
            nodes.append(Node(state, **fields))
        except (json.JSONDecodeError, UnicodeError, KeyError, TypeError, AttributeError):
            raise InputError(f"{path}: it is damaged. Delete it, and start this machine's node again.") from None
    return [node for node in nodes if name in (None, node.name)]


def start_head(state: Path, name: str | None, ip: str, port: int) -> Node:
    name = _make_room(state, name)
    _check_bind(ip, port)
    tokens.keep_token(state, tokens.find_token(state))
    return _start(
        state, name, f"{ip}:{port}", ip, ["--head", f"--port={port}", "--include-dashboard=false", "--no-monitor"]
    )


def join(state: Path, name: str | None, address: str, ip: str | None) -> Node:
    address, own = reach(address)
    ip, name = ip or own, _make_room(state, name)
    _check_bind(ip, 0)
    token = tokens.find_token(state)
    if token is None:
        raise RunError(f"the cluster's token is missing. Copy it to {tokens.token_file(state)}, or set {tokens.VALUE}.")
    again = bool(known_nodes(state, name))  # the head may not have noticed yet that we were gone
    if not again and any(m["name"] == name and m["up"] for m in probe(address, {tokens.VALUE: token})["machines"]):
        raise InputError(f"the cluster has a machine named {name!r} already. Choose another with --name.")
    if again:
        probe(address, {tokens.VALUE: token})
    tokens.keep_token(state, token)
    return _start(state, name, address, ip, [f"--address={address}"])


def _make_room(state: Path, name: str | None) -> str:
    """Returns the node's name, after clearing away whatever is left of its last life."""
    earlier = known_nodes(state, name)
    name = name or (earlier[0].name if len(earlier) == 1 else socket.gethostname())
    if not re.fullmatch(r"\w[\w.-]{0,62}", name, re.ASCII):
        raise InputError(f"--name: {name!r} must be letters, digits, dots, dashes and underscores")
    for node in known_nodes(state, name):
        if node.is_up():
            raise InputError(f"machine {name!r} is up already, in the cluster at {node.address}. See `cluster down`.")
        node.stop()
    state.mkdir(parents=True, exist_ok=True, mode=0o700)
    return name


def _check_bind(ip: str, port: int) -> None:
    try:
        if ipaddress.IPv4Address(ip).is_unspecified:
            raise ValueError
    except ValueError:
        raise InputError(f"--bind: {ip!r} must be an IPv4 address at which the other machines reach this one") from None
    try:
        socket.create_server((ip, port)).close()
    except OSError as error:
        raise RunError(
            f"cannot listen on {ip}:{port}: {os.strerror(error.errno or 0)}. See --bind and --port."
        ) from None


def _start(state: Path, name: str, address: str, ip: str, role: list[str]) -> Node:
    node = Node(state, name, address, ip, tempfile.mkdtemp(prefix="droneswap-", dir=short_temp_root()))
    node.home.mkdir(parents=True, exist_ok=True)
    fields = {key: value for key, value in asdict(node).items() if key != "state"}
    (node.home / "node.json").write_text(json.dumps({"format": FORMAT, **fields}))
    environment = {key: value for key, value in os.environ.items() if key not in (tokens.VALUE, "RAY_ADDRESS")}
    environment |= stay_at_home(node.home, loopback=ip.startswith("127."))
    environment |= {"RAY_AUTH_MODE": "token", tokens.PATH: str(tokens.token_file(state)), VARIABLE: str(state)}
    resources = {registry.MACHINE + name: 1, registry.VERSION + version("droneswap"): 1}
    command = [
        *(sys.executable, "-m", ray_start.__name__, "start", *role, f"--node-ip-address={ip}"),
        *(f"--temp-dir={node.temp}", f"--resources={json.dumps(resources)}", "--disable-usage-stats"),
        *(f"--object-store-memory={OBJECT_STORE_BYTES}", "--dashboard-agent-listen-port=0"),
        *("--min-worker-port=0", "--max-worker-port=0", "--include-log-monitor=false"),
    ]
    log = node.home / "start.log"
    with log.open("w") as file, suppress(subprocess.TimeoutExpired):
        options = {"stdin": subprocess.DEVNULL, "stdout": file, "stderr": file, "cwd": node.home, "timeout": 60}
        if not subprocess.run(command, env=environment, start_new_session=True, check=False, **options).returncode:  # type: ignore[call-overload]
            return node
    node.stop()
    last = log.read_text().strip().rpartition("\n")[2]
    raise RunError(f"Ray did not start: {last} (see {log})")
