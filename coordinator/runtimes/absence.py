"""Why an actor does not answer, as far as Ray tells."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from ray._private import worker
from ray.core.generated.gcs_pb2 import ActorTableData  # type: ignore[attr-defined]

_STATES = {
    "RESTARTING": "its process or its machine has ended, and Ray is waiting to start it again",
    "PENDING_CREATION": "Ray has not been able to start its process",
    "DEPENDENCIES_UNREADY": "Ray has not been able to start its process",
}


def state_of(handle: Any) -> str:
    """As this program last heard it. Asking the head could block."""
    state = handle._get_local_state()
    return "PENDING_CREATION" if state is None else str(ActorTableData.ActorState.Name(state))


def cause_in(error: Exception) -> str:
    """Ray's errors list the actor's particulars before they say what happened."""
    lines = [line.strip() for line in str(error).strip().splitlines()]
    told = [line for line in lines[1:] if not re.match(r"(class_name|actor_id|pid|name|namespace|ip): ", line)]
    return (" ".join(told) if "class_name" in str(error) and told else lines[-1]).rstrip(".")


def in_words(handle: Any) -> str:
    return _STATES.get(state_of(handle), "it does not answer")


class WorkerErrors:
    """What workers on this machine print when they die before they can talk to Ray."""

    def __init__(self) -> None:
        node = worker._global_node
        self._path = Path(node.get_logs_dir_path() if node else "") / "raylet.err"
        self._start = self._path.stat().st_size if self._path.exists() else 0

    def last(self) -> str | None:
        """Since this was made."""
        with suppress(OSError), self._path.open("rb") as file:
            file.seek(max(self._start, self._path.stat().st_size - 20_000))
            found = re.findall(r"^(?:[\w.]*Error|error|bash): .*", file.read().decode(errors="replace"), re.MULTILINE)
            return str(found[-1][:300]) if found else None
        return None
