"""Puts a run's depots on Ray: finds the machines, places or re-finds the actors, and ends them."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from coordinator.cluster.manifest import Manifest
from coordinator.cluster.placement import place
from coordinator.errors import InputError
from coordinator.observing.tracing import Sink
from coordinator.runtimes.launch import Launch, is_on_cluster
from coordinator.seeding.setup import Setup
from depot_agents.hosting.state_dir import run_dir

if TYPE_CHECKING:
    from coordinator.runtimes.on_ray import RayRuntime


@dataclass
class Deployment:
    runtime: "RayRuntime"
    manifest: Manifest
    notices: list[str]


@contextmanager
def deploy(
    setup: Setup,
    launch: Launch,
    sink: Sink,
    folder: Path | None,
    manifest: Manifest | str,
) -> Iterator[Deployment]:
    """`manifest` is that of the run to resume, or else the fingerprint of a new one."""
    from coordinator.cluster.ray_session import outlives_us, ray_session

    depots = setup.depots
    on_cluster = is_on_cluster(launch)
    if isinstance(manifest, Manifest) and manifest.on_cluster != on_cluster:
        raise InputError(
            f"{folder}: this run was {'on a cluster: give its' if manifest.on_cluster else 'local: give no'} --address"
        )
    with ExitStack() as stack:
        stack.enter_context(ray_session(launch.address, launch.state_dir))
        from coordinator.cluster import registry
        from coordinator.runtimes.on_ray import RayRuntime

        if isinstance(manifest, str):
            machines = registry.machines_up() if on_cluster else [registry.machines_up()[0]._replace(name="local")]
            manifest = Manifest(manifest, place(depots, machines, launch.actors, pin=on_cluster), on_cluster)
            manifest.save(folder)
        addresses = [""] * len(depots)
        for number, each in enumerate(manifest.places):
            for index in each.depots:
                addresses[index] = manifest.address(number)
        root = None  # each machine of a cluster has its own state folder
        lasting = outlives_us()
        if not lasting or (folder and run_dir(manifest.run, str(folder / "state")).exists()):
            root = str(folder.absolute() / "state") if folder else stack.enter_context(tempfile.TemporaryDirectory())
        runtime = RayRuntime(setup.seeds(addresses), sink, manifest, folder, root)
        notices = []
        if len(manifest.places) < len(depots):
            notices.append(f"{len(depots)} depots share {len(manifest.places)} actors, by nearness. See --actors.")
        if lasting:
            registry.announce(manifest, depots)
        try:
            yield Deployment(runtime, manifest, notices)
        finally:
            manifest.finished = manifest.finished or folder is None  # with no folder it cannot be resumed
            manifest.save(folder)
            if lasting and manifest.finished:
                registry.announce(manifest, depots)
            runtime.close(manifest.finished, clear=root is not None)
            if folder and manifest.finished:
                for emptied in ("state/runs", "state"):
                    with suppress(OSError):
                        (folder / emptied).rmdir()
