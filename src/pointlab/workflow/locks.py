"""Who holds Snakemake's lock on the working folder, and whether they are surely gone.

Snakemake's lock files name no owner. So each run leaves a note beside them, which it removes when it ends in order.
"""

import atexit
import contextlib
import json
import os
import socket
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import psutil

LOCKS = Path(".snakemake/locks")
NOTES = Path(".snakemake/pointlab/owners")
CLOCK_SLACK = 60  # seconds by which a process's time of birth may seem to move, as the clock is set
HOW_TO_GO_ON = "Finished jobs are kept: give the same command again to go on."


class Owner(NamedTuple):
    """A run of Snakemake."""

    host: str
    namespace: str  # of its process id, since containers may share a host's name
    pid: int
    born: float
    locks: dict[str, int]  # its lock files, with their dates

    @classmethod
    def this_process(cls) -> "Owner":
        namespace = Path("/proc/self/ns/pid")
        name = str(namespace.readlink()) if namespace.is_symlink() else ""
        return cls(socket.gethostname(), name, os.getpid(), psutil.Process().create_time(), lock_files())

    @property
    def is_here(self) -> bool:
        ours = Owner.this_process()
        return (self.host, self.namespace) == (ours.host, ours.namespace)

    @property
    def is_surely_gone(self) -> bool:
        if not self.is_here:
            return False
        try:
            process = psutil.Process(self.pid)
            return process.status() == psutil.STATUS_ZOMBIE or process.create_time() > self.born + CLOCK_SLACK
        except psutil.NoSuchProcess:
            return True
        except psutil.AccessDenied:
            return False


def note_owner(earlier: Mapping[str, int]) -> None:
    """Say that this process holds the locks that are not among the `earlier` ones."""
    own = dict(lock_files().items() - earlier.items())
    note = (NOTES / f"{uuid.uuid4().hex}.json").absolute()
    note.parent.mkdir(parents=True, exist_ok=True)
    note.write_text(json.dumps(Owner.this_process()._replace(locks=own)._asdict()))
    atexit.register(note.unlink, missing_ok=True)


def abandoned() -> list[str]:
    """Return the lock files that were left by runs which are surely gone."""
    owners = _owners().values()
    claims = {lock: [owner for owner in owners if lock in owner.locks.items()] for lock in lock_files().items()}
    return [name for (name, _), holders in claims.items() if holders and all(each.is_surely_gone for each in holders)]


def lift_if_abandoned() -> bool:
    """Remove the abandoned locks, and tell whether there were any."""
    gone = [note for note, owner in _owners().items() if owner.is_surely_gone]
    names = abandoned()
    for file in [*(LOCKS / name for name in names), *gone]:
        file.unlink(missing_ok=True)
    return bool(names)


def advice() -> str:
    """Return what to do about a locked folder, or nothing if it is not locked."""
    locks = lock_files()
    if not locks:
        return ""
    unlock = "give the same command once with --unlock, and then without. Finished jobs are kept."
    if len(abandoned()) == len(locks):
        return f"An earlier run in this folder was killed. To go on, {unlock}"
    others = [owner for owner in _owners().values() if not owner.is_surely_gone]
    for owner in others:
        if owner.is_here:
            return f"Another run, process {owner.pid}, is at work in this folder. It locks the files that it makes."
    who = f"process {others[0].pid} on {others[0].host}" if others else "another run"
    return f"This folder is locked by {who}. If that has ended, {unlock}"


def lock_files() -> dict[str, int]:
    """Return the date of each, by its name."""
    dates = {}
    for file in LOCKS.glob("*.lock"):
        with contextlib.suppress(FileNotFoundError):  # its run has just ended
            dates[file.name] = file.stat().st_mtime_ns
    return dates


def _owners() -> dict[Path, Owner]:
    """Return by their notes the runs that may hold one of the present locks."""
    locks = lock_files().items()
    owners = {}
    for note in NOTES.glob("*.json"):
        try:
            owner = Owner(**json.loads(note.read_text()))
        except (OSError, ValueError, TypeError):  # then its locks are unknown, and stay
            continue
        if not locks.isdisjoint(owner.locks.items()):
            owners[note] = owner
    return owners
