"""Asks a cluster's head about itself, from a process of its own: Ray's client can wait minutes, or end its process."""

import json
import os
import socket
import subprocess
import sys
from collections.abc import Mapping
from importlib.metadata import version
from platform import python_version
from typing import Any

from coordinator.cluster import registry
from coordinator.errors import InputError, RunError

DEFAULT_PORT = 6379
PATIENCE = 15


def reach(address: str) -> tuple[str, str]:
    """The head's address in full, and this machine's own address on the way to it."""
    host, _, port = address.partition(":")
    if not host or not (port or "1").isdecimal() or not 0 < int(port or 1) < 65536:
        raise InputError(f"{address!r} is not an address such as 10.0.0.5:{DEFAULT_PORT}")
    try:
        with socket.socket() as connection:
            connection.settimeout(5)
            connection.connect((host, int(port or DEFAULT_PORT)))
            return "{}:{}".format(*connection.getpeername()), connection.getsockname()[0]
    except (OSError, UnicodeError, TypeError) as error:
        raise RunError(f"the cluster at {address} cannot be reached: {error}. Is it up, and the port open?") from None


def probe(address: str, environment: Mapping[str, str]) -> dict[str, Any]:
    """Its machines and runs. Raises RunError if it is not a Ray that takes our token and has our versions."""
    command = [sys.executable, "-P", "-m", __name__, address]
    try:
        done = subprocess.run(
            command, env={**os.environ, **environment}, capture_output=True, timeout=PATIENCE, check=False
        )
        found: dict[str, Any] = json.loads(done.stdout.splitlines()[-1])
    except (subprocess.TimeoutExpired, ValueError, IndexError):
        found = {"error": "no answer"}
    if error := found.get("error"):
        if "uthenticat" in error or "token" in error:
            raise RunError(
                f"the cluster at {address} refused us: the token is wrong or missing. Put the cluster's token in "
                "RAY_AUTH_TOKEN, or in a file that RAY_AUTH_TOKEN_PATH names."
            )
        raise RunError(f"{address} does not answer as the head of a Ray cluster: {error.splitlines()[0]}")
    ours = {"Ray": version("ray"), "Python": python_version(), "droneswap": version("droneswap")}
    for what, theirs in found["versions"]:
        if theirs != ours[what]:
            raise RunError(
                f"versions differ: the cluster at {address} has {what} {theirs}, and this machine {ours[what]}"
            )
    return found


def _ask(address: str) -> dict[str, Any]:
    from ray._raylet import GcsClient  # type: ignore[attr-defined]

    client, machines, versions = GcsClient(address=address), {}, []
    for node in sorted(client.get_all_node_info(timeout=5).values(), key=lambda node: node.start_time_ms):
        resources, up = dict(node.resources_total), node.state == node.ALIVE
        machine = registry.as_machine(node.node_name, node.node_manager_address, resources)
        machines[machine.name] = {
            "name": machine.name,
            "ip": node.node_manager_address,
            "cores": machine.cores,
            "up": up,
        }
        if up and (theirs := registry.tagged(resources, registry.VERSION)):
            versions.append(("droneswap", theirs))
    if metadata := json.loads(client.internal_kv_get(b"CLUSTER_METADATA", b"cluster", timeout=5) or "{}"):
        versions += [("Ray", metadata["ray_version"]), ("Python", metadata["python_version"])]
    return {"machines": list(machines.values()), "runs": registry.runs(client), "versions": versions}


if __name__ == "__main__":
    try:
        answer = _ask(sys.argv[1])
    except Exception as failure:
        answer = {"error": f"{type(failure).__name__}: {failure}"}
    print(json.dumps(answer), flush=True)
    os._exit(0)  # without waiting for Ray's threads
