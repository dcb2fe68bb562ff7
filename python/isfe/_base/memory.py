"""Refusing an allocation that cannot fit, before the system kills the process for it."""

import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

ALWAYS_FITS = 32 << 20
CGROUP_ROOT = Path("/sys/fs/cgroup")
OWN_CGROUPS = Path("/proc/self/cgroup")
# For cgroup v2 and v1: the folder, the limit, the usage, and the cache that can be reclaimed.
CGROUP_FILES = (
    ("", "memory.max", "memory.current", ("inactive_file", "active_file")),
    (
        "memory",
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_inactive_file", "total_active_file"),
    ),
)
SIZE_UNITS = ("bytes", "kB", "MB", "GB", "TB", "PB", "EB")


def format_bytes(size: float) -> str:
    power = min((len(str(int(size))) - 1) // 3, len(SIZE_UNITS) - 1)
    return f"{size / 1000**power:,.{1 if power else 0}f} {SIZE_UNITS[power]}"


def parse_bytes(name: str, size: int | str) -> int:
    """Return a number of bytes from 500000, "500MB" or "2 GiB"."""
    match = re.fullmatch(r"(\d+(?:\.\d+)?) *(?:([kmgt])(i)?)?b?", str(size).strip().lower())
    if not match:
        raise ValueError(f"{name} must be a size such as 500MB or 2GB, got {size!r}")
    power = " kmgt".index(match[2] or " ")
    return int(float(match[1]) * (1024 if match[3] else 1000) ** power)


def _cgroup_folders(controller: str) -> set[Path]:
    """List the folders of this process's control groups and their parents.

    Version 2's controller is "".
    """
    own = [Path()]
    with suppress(OSError):
        lines = OWN_CGROUPS.read_text().splitlines()
        own += [Path(line.split(":", 2)[2].lstrip("/")) for line in lines]
    return {CGROUP_ROOT / controller / group for path in own for group in (path, *path.parents)}


def _cgroup_headrooms() -> Iterator[int]:
    """Yield the bytes left under each cgroup's limit, counting reclaimable caches as free."""
    for controller, limit, usage, caches in CGROUP_FILES:
        for folder in _cgroup_folders(controller):
            with suppress(OSError, ValueError):  # no such group, or a limit of "max"
                room = int((folder / limit).read_text()) - int((folder / usage).read_text())
                stat = dict(
                    line.split() for line in (folder / "memory.stat").read_text().splitlines()
                )
                yield room + sum(int(stat.get(cache, 0)) for cache in caches)


def available_memory() -> int:
    """Find the bytes that the machine, the cgroups and the address-space limit all leave."""
    import psutil

    limits = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        limits += _cgroup_headrooms()
        process = psutil.Process()
        address_space = process.rlimit(psutil.RLIMIT_AS)[0]
        if address_space != psutil.RLIM_INFINITY:
            limits.append(address_space - process.memory_info().vms)
    return max(0, min(limits))


def require_memory(size: float, purpose: str, remedy: str) -> None:
    if size > ALWAYS_FITS and size > (available := available_memory()):
        raise MemoryError(
            f"{purpose} needs {format_bytes(size)} of memory, but {format_bytes(available)} is "
            f"available; {remedy}"
        )
