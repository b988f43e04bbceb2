"""Who holds Snakemake's lock on the working folder, and whether they are surely gone.

Snakemake's lock files name no owner. So each run leaves a note beside them, which it removes when it ends in order.
"""

import atexit
import json
import os
import socket
import uuid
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
    locks: dict[str, int]  # the lock files that there were at its start, with their dates

    @classmethod
    def this_process(cls) -> "Owner":
        namespace = Path("/proc/self/ns/pid")
        name = str(namespace.readlink()) if namespace.is_symlink() else ""
        return cls(socket.gethostname(), name, os.getpid(), psutil.Process().create_time(), _lock_files())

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


def note_owner() -> None:
    """Say that this process holds a lock. Call it once Snakemake has taken that."""
    note = (NOTES / f"{uuid.uuid4().hex}.json").absolute()
    note.parent.mkdir(parents=True, exist_ok=True)
    note.write_text(json.dumps(Owner.this_process()._asdict()))
    atexit.register(note.unlink, missing_ok=True)


def is_abandoned() -> bool:
    """Tell whether there are locks, and every one was left by a run that is surely gone."""
    locks = _lock_files().items()
    owners = _owners().values()
    is_known = all(any(lock in owner.locks.items() for owner in owners) for lock in locks)
    return bool(locks) and is_known and all(owner.is_surely_gone for owner in owners)


def lift_if_abandoned() -> bool:
    """Remove the locks if they are abandoned, and tell whether they were."""
    locks = _lock_files()
    if not is_abandoned():
        return False
    for note in _owners():
        note.unlink(missing_ok=True)
    for name, date in _lock_files().items():
        if locks.get(name) == date:
            (LOCKS / name).unlink(missing_ok=True)
    return True


def advice() -> str:
    """Return what to do about a locked folder, or nothing if it is not locked."""
    if not _lock_files():
        return ""
    unlock = "give the same command once with --unlock, and then without. Finished jobs are kept."
    if is_abandoned():
        return f"An earlier run in this folder was killed. To go on, {unlock}"
    others = [owner for owner in _owners().values() if not owner.is_surely_gone]
    for owner in others:
        if owner.is_here:
            return f"Another run, process {owner.pid}, is at work in this folder. It locks the files that it makes."
    who = f"process {others[0].pid} on {others[0].host}" if others else "another run"
    return f"This folder is locked by {who}. If that has ended, {unlock}"


def _lock_files() -> dict[str, int]:
    try:
        return {file.name: file.stat().st_mtime_ns for file in LOCKS.glob("*.lock")}
    except FileNotFoundError:  # its run has just ended
        return _lock_files()


def _owners() -> dict[Path, Owner]:
    """Return by their notes the runs that may hold one of the present locks."""
    locks = _lock_files().items()
    owners = {}
    for note in NOTES.glob("*.json"):
        try:
            owner = Owner(**json.loads(note.read_text()))
        except (OSError, ValueError, TypeError):  # then its locks are unknown, and stay
            continue
        if not locks.isdisjoint(owner.locks.items()):
            owners[note] = owner
    return owners
