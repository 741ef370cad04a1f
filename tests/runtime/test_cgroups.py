import os

import psutil
import pytest

from howfar.runtime import cgroups, memory
from howfar.runtime.threads import thread_count

MB = 10**6
NO_LIMIT = 2**63 - 4096


@pytest.fixture
def cgroup(tmp_path, monkeypatch):
    """Lay out the files through which Linux describes a process's cgroups."""
    monkeypatch.setattr(cgroups, "_PROCESS", tmp_path)
    point = tmp_path / "cgroup fs"

    def make(membership, root, system, files):
        (tmp_path / "cgroup").write_text(membership)
        escaped = str(point).replace(" ", r"\040")
        (tmp_path / "mountinfo").write_text(
            "20 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
            f"30 20 0:26 {root} {escaped} rw shared:4 - {system}\n"
        )
        for name, content in files.items():
            (point / name).parent.mkdir(parents=True, exist_ok=True)
            (point / name).write_text(f"{content}\n")

    cgroups.cpu_quota.cache_clear()
    yield make
    cgroups.cpu_quota.cache_clear()


def test_version_2_limit_on_an_ancestor_with_cache_counted_as_free(cgroup):
    files = {
        "job/step/memory.max": "max",
        "job/memory.max": 100 * MB,
        "job/memory.current": 90 * MB,
        "job/memory.stat": f"anon 5\nshmem 7\nactive_file {10 * MB}\ninactive_file {20 * MB}",
        "other/memory.max": MB,
    }
    cgroup("0::/job/step\n", "/", "cgroup2 cgroup2 rw", files)
    assert memory.available_memory() == 40 * MB


@pytest.mark.parametrize("root", ["/docker/abc", "/elsewhere"])
def test_version_1_in_a_container_that_mounts_its_own_branch(cgroup, root):
    files = {
        "memory.limit_in_bytes": 100 * MB,
        "memory.usage_in_bytes": 80 * MB,
        "memory.stat": f"inactive_file 1\ntotal_inactive_file {30 * MB}",
    }
    cgroup("5:cpu:/x\n4:memory:/docker/abc\n0::/\n", root, "cgroup cgroup rw,memory", files)
    assert memory.available_memory() == 50 * MB
    memory.require_memory(50 * MB, "the matrix")
    with pytest.raises(MemoryError, match=r"the matrix needs 60\.0 MB .* only 50\.0 MB"):
        memory.require_memory(60 * MB, "the matrix")


def test_without_cgroups_the_machine_decides(tmp_path, monkeypatch):
    monkeypatch.setattr(cgroups, "_PROCESS", tmp_path)
    assert 0 < memory.available_memory() <= psutil.virtual_memory().total


def test_version_1_limit_on_a_parent_that_is_out_of_sight(cgroup):
    files = {
        "memory.limit_in_bytes": NO_LIMIT,
        "memory.usage_in_bytes": 40 * MB,
        "memory.stat": f"hierarchical_memory_limit {100 * MB}\nhierarchical_memsw_limit {MB}\n"
        f"total_active_file {10 * MB}",
    }
    cgroup("4:memory:/pod/abc\n", "/pod/abc", "cgroup cgroup rw,memory", files)
    assert memory.available_memory() == 70 * MB


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("own", "parent", "threads"),
    [(None, None, 8), (0.2, None, 1), (2, None, 2), (2.5, None, 3), (6, 4, 4), (None, 64, 8)],
)
def test_the_default_thread_count_follows_a_quota(
    cgroup, monkeypatch, version, own, parent, threads
):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    files = {}
    for folder, cpus in {"job/step": own, "job": parent, "other": 0.1}.items():
        quota = cpus and int(cpus * 50_000)
        if version == 1:
            files[f"{folder}/cpu.cfs_quota_us"] = quota or -1
            files[f"{folder}/cpu.cfs_period_us"] = 50_000
        else:
            files[f"{folder}/cpu.max"] = f"{quota or 'max'} 50000"
    if version == 1:
        cgroup("3:cpu,cpuacct:/job/step\n2:cpuset:/other\n", "/", "cgroup x rw,cpu,cpuacct", files)
    else:
        cgroup("0::/job/step\n", "/", "cgroup2 cgroup2 rw", files)
    assert thread_count(None) == threads
    assert thread_count(16) == 16
