"""The limits that Linux's control groups, and so containers and batch schedulers, set."""

import functools
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_PROCESS = Path("/proc/self")
# By kind of mount: the files with the limit and the usage, and the prefix of the totals.
_MEMORY_FILES = {
    "cgroup2": ("memory.max", "memory.current", ""),
    "cgroup": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
}
# Together these hold the microseconds allowed in a period, and then the period.
_CPU_FILES = {"cgroup2": ["cpu.max"], "cgroup": ["cpu.cfs_quota_us", "cpu.cfs_period_us"]}


def memory_left() -> Iterator[int]:
    """The bytes left under each limit."""
    for kind, folder in _groups("memory"):
        limit_file, usage_file, prefix = _MEMORY_FILES[kind]
        totals = _read(folder / "memory.stat")
        # The usage includes cached files, which the kernel drops before it kills anything.
        cached = sum(_numbers(f"{prefix}(?:in)?active_file ", totals))
        used = max(0, sum(_numbers("", _read(folder / usage_file))) - cached)
        # Version 1 also reports the least limit of all parents, even of those that are not mounted.
        inherited = _numbers("hierarchical_memory_limit ", totals)
        for limit in _numbers("", _read(folder / limit_file)) + inherited:
            yield limit - used


@functools.cache
def cpu_quota() -> int | None:
    """The tightest quota in CPUs, rounded up. Every batch asks, so it is read only once."""
    quotas = []
    for kind, folder in _groups("cpu"):
        words = " ".join(_read(folder / name) for name in _CPU_FILES[kind]).split()
        if len(words) == 2 and all(word.isdigit() and int(word) for word in words):
            allowed, period = map(int, words)
            quotas.append(-(-allowed // period))
    return min(quotas, default=None)


def _groups(controller: str) -> Iterator[tuple[str, Path]]:
    """The kind and folder of this process's group for a controller, and of each one above it."""
    own = {}
    for controllers, path in re.findall(r"^\d+:(.*?):(.*)$", _read(_PROCESS / "cgroup"), re.M):
        if not controllers or controller in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    mount = r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$"
    for root, point, kind, options in re.findall(mount, _read(_PROCESS / "mountinfo"), re.M):
        if kind in own and (kind == "cgroup2" or controller in options.split(",")):
            # A container often mounts only its own branch of the tree.
            branch = _unescape(root)
            below = own[kind].relative_to(branch) if own[kind].is_relative_to(branch) else Path()
            for step in (below, *below.parents):
                yield kind, Path(_unescape(point), step)


def _numbers(prefix: str, text: str) -> list[int]:
    return [int(number) for number in re.findall(rf"^{prefix}(\d+)$", text, re.M)]


def _unescape(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), path)


def _read(path: Path) -> str:
    try:
        return path.read_text("utf-8", "surrogateescape")
    except OSError:
        return ""
