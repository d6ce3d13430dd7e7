"""What `--policy` names. A user's code is loaded here and nowhere else, so only the caller's own word can run it."""

import importlib
import inspect
import sys
from collections.abc import Collection
from contextlib import redirect_stdout, suppress
from hashlib import sha256
from pathlib import Path
from types import ModuleType
from typing import Any

from depot_agents.policies.custom.adapter import fault_in_words
from depot_agents.policies.custom.code import UserCode
from depot_agents.policies.custom.interface import Policy
from droneswap.errors import InputError, quoted
from droneswap.options.checks import Check

OWN = "or your own, as FILE.py:CLASS or MODULE:CLASS."


def policy_among(names: Collection[str]) -> Check:
    """The check gives one of these names, or a user's code."""

    def check(flag: str, given: Any) -> str | UserCode:
        if isinstance(given, UserCode) or (isinstance(given, str) and given in names):
            return given
        if isinstance(given, str) and ":" not in given:
            raise InputError(f"{flag}: {quoted(given)} is not one of {', '.join(names)}; {OWN}")
        policy = _named(flag, given) if isinstance(given, str) else given
        kind = policy if isinstance(policy, type) else type(policy)
        if not issubclass(kind, Policy):
            raise InputError(f"{flag}: {quoted(given)} is not a class that extends droneswap.Policy")
        if inspect.isabstract(kind):
            raise InputError(f"{flag}: {kind.__name__} needs a method propose(self, me, other)")
        if kind.__name__ in names:
            raise InputError(f"{flag}: {kind.__name__} is the name of a built-in policy. Rename the class.")
        return UserCode(kind.__name__, policy)

    return check


def check_portable(policy: str | UserCode) -> None:
    if isinstance(policy, UserCode):
        try:
            policy.packed()
        except Exception as error:
            raise InputError(
                f"policy {policy.name} cannot be sent to Ray's processes: {error}. "
                "Make such objects inside its methods, or give --runtime local."
            ) from None


def is_portable(policy: str | UserCode) -> bool:
    with suppress(InputError):
        check_portable(policy)
        return True
    return False


def _named(flag: str, text: str) -> Any:
    source, _, name = text.rpartition(":")
    is_file = source.endswith(".py")
    if is_file and not Path(source).is_file():
        raise InputError(f"{flag}: there is no file {quoted(source)}")
    beside = str(Path(source).absolute().parent if is_file else Path.cwd())
    sys.path.append(beside)  # last, so that the user's files hide no package
    try:
        with redirect_stdout(sys.stderr):
            module = _run_file(Path(source).absolute()) if is_file else importlib.import_module(source)
    except (Exception, SystemExit) as error:
        raise InputError(f"{flag}: {quoted(source)} cannot be loaded: {fault_in_words(error)}") from None
    finally:
        sys.path.remove(beside)
    if not hasattr(module, name):
        found = [key for key, each in vars(module).items() if isinstance(each, type) and Policy in each.__mro__[1:]]
        raise InputError(f"{flag}: {quoted(source)} has no {quoted(name)}. Its policies: {', '.join(found) or 'none'}.")
    return getattr(module, name)


def _run_file(path: Path) -> ModuleType:
    name = f"policy_{sha256(bytes(path)).hexdigest()[:12]}"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module
