"""Gets a Ray to run on. One that we start stays on this machine, and leaves nothing behind.

Left to itself Ray listens on the machine's outward address, reports usage, asks the cloud metadata service where it
is, and writes a token into the user's home. `stay_at_home` lists what stops each.
"""

import logging
import os
import secrets
import shutil
import signal
import site
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from unittest.mock import patch

import psutil

from coordinator.runtime import RunError

_log = logging.getLogger(__name__)

OBJECT_STORE_BYTES = 100 * 2**20
"""Depots pass only small messages. Ray's default would reserve a third of the machine's memory."""


def stay_at_home(home: Path) -> dict[str, str]:
    """The environment for Ray's processes, given a private folder to serve as their home."""
    # With this file in its home Ray believes that it knows its provider, and skips the metadata look-up.
    (home / "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
    return {
        "HOME": str(home),
        "PYTHONUSERBASE": site.getuserbase(),  # packages installed with --user are found from the real home
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "disabled",
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # on any system, this is what keeps Ray on loopback
        # Nothing reads these statistics, and keeping them costs more than a small message does.
        "RAY_task_events_report_interval_ms": "0",
        "RAY_enable_metrics_collection": "0",
        "RAY_event_stats": "0",
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }


@contextmanager
def ray_session() -> Iterator[None]:
    """Use the program's Ray if it has called `ray.init`. Otherwise start one, and end it afterwards."""
    if "ray" in sys.modules and sys.modules["ray"].is_initialized():
        yield
        return
    with ExitStack() as stack:
        _start(stack)
        yield


def _start(stack: ExitStack) -> None:
    import ray
    from ray._private import ray_constants, worker

    home = Path(tempfile.mkdtemp(prefix="droneswap-", dir=short_temp_root()))
    stack.callback(shutil.rmtree, home, ignore_errors=True)
    stack.callback(lambda: end_processes(processes_at_home(home)))  # workers outlive `ray.shutdown` by a moment
    # Ray has read the variable for this already, if the program imported it before us.
    stack.enter_context(patch.object(ray_constants, "ENABLE_RAY_CLUSTER", False))
    # Whatever `log_to_driver` says, Ray prints on stdout that it has started many workers, or lost one.
    stack.enter_context(patch.object(worker, "print_to_stdstream", lambda data, **_: _log.debug("%s", data)))
    stack.callback(forget_token)
    stack.callback(ray.shutdown)
    with patch.dict(os.environ, stay_at_home(home) | {"RAY_AUTH_TOKEN": secrets.token_hex(32)}), keeping_sigterm():
        forget_token()
        try:
            ray.init(
                address="local",  # never RAY_ADDRESS, nor a cluster that Ray finds on the machine
                include_dashboard=False,
                object_store_memory=OBJECT_STORE_BYTES,
                logging_level=logging.ERROR,
                log_to_driver=False,
                _temp_dir=str(home / "ray"),
            )
        except Exception as error:
            raise RunError(f"Ray did not start: {error}. `--runtime local` needs no Ray.") from error


def short_temp_root() -> str:
    """Ray keeps Unix sockets in its folder, and their paths may have about 100 bytes."""
    root = tempfile.gettempdir()
    return root if len(root) <= 12 or os.name != "posix" else "/tmp"


def forget_token() -> None:
    """Ray caches its token for the life of the process, which may go on to use another cluster."""
    from ray._raylet import AuthenticationTokenLoader  # type: ignore[attr-defined]

    AuthenticationTokenLoader.instance().reset_cache()


@contextmanager
def keeping_sigterm() -> Iterator[None]:
    """`ray.init` replaces the program's handler."""
    handler = signal.getsignal(signal.SIGTERM)
    try:
        yield
    finally:
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)


def end_processes(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(processes, timeout=5)


def processes_at_home(home: Path) -> list[psutil.Process]:
    """The processes of the one Ray that was given this home, orphaned or not."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.pid != os.getpid() and process.environ().get("HOME") == str(home):
                found.append(process)
    return found
