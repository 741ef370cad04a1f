"""Ctrl-C, and machines with little memory, few CPUs or nowhere to write."""

import re
import shutil
import signal
import time
from pathlib import Path

import pytest

import howfar
from tests.safety.children import (
    COMMAND,
    environment,
    linux,
    output_of,
    python,
    read_only,
    run,
    running,
)

pytestmark = linux

# Each piece of work takes from ten seconds to many minutes. It first runs small, so as to compile.
LONG_WORK = {
    "build": ("graph = road_like(1_000_000 if long else 999)", "howfar.build(graph, threads=2)"),
    "hub labels": (
        "ends = np.random.default_rng(0).integers(0, 50_000 if long else 999, (2, 200_000)); "
        "graph = howfar.Graph.from_edges(*ends[:, : None if long else 4000])",
        "howfar.build(graph, 1, threads=2)",
    ),
    "batch": (
        "nodes = np.arange(10_000 if long else 99) % 2000",
        "oracle.distances(nodes[:, None], nodes, method='tight', threads=1)",
    ),
    "exact batch": (
        "big = howfar.build(road_like(20_000 if long else 999)); "
        "nodes = np.random.default_rng(0).choice(big.nodes, (2, 2_000_000 if long else 99))",
        "big.distances(*nodes, method='exact', threads=2)",
    ),
    "detours": (
        "nodes = np.arange(100_000 if long else 999); "
        "ring = howfar.build(howfar.Graph.from_edges(nodes, np.roll(nodes, 1)), 1)",
        "ring.distances(nodes, np.roll(nodes, 1), skip_edge=True, threads=2)",
    ),
}


@pytest.mark.parametrize(("prepare", "work"), LONG_WORK.values(), ids=LONG_WORK)
def test_ctrl_c_stops_the_work_and_leaves_the_process_usable(built, saved, prepare, work):
    script = f"""
        import signal, sys, threading, numpy as np, howfar
        from howfar.evaluation.generate import road_like
        signal.signal(signal.SIGINT, signal.default_int_handler)
        oracle = howfar.load(sys.argv[1])
        for long in (False, True):
            {prepare}
            try:
                print("starting", flush=True)
                {work}
            except KeyboardInterrupt:
                print("interrupted", flush=True)
        for thread in threading.enumerate():
            if thread.name == "howfar":
                thread.join()
        print("idle", flush=True)
        print(oracle.distances([0], [1999])[0])
    """
    with running(python(script, saved)) as child:
        assert [child.stdout.readline() for _ in range(2)] == ["starting\n"] * 2
        time.sleep(1)
        child.send_signal(signal.SIGINT)
        sent = time.monotonic()
        assert child.stdout.readline() == "interrupted\n"
        assert time.monotonic() - sent < 3
        assert child.stdout.readline() == "idle\n"
        assert time.monotonic() - sent < 8
        assert float(child.stdout.readline()) == built.distance(0, 1999)


def test_a_build_that_cannot_fit_is_refused_with_a_k_that_does():
    script = """
        import re, resource, psutil, howfar
        from howfar.evaluation.generate import road_like
        graph = road_like(30_000)
        howfar.build(road_like(999), threads=2)
        limit = psutil.Process().memory_info().vms + 600_000_000
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
        try:
            howfar.build(graph, 1, hierarchy="random", threads=2)
        except MemoryError as error:
            print(error)
            k = int(re.search(r"k=(\\d+) would fit", str(error))[1])
        print(howfar.build(graph, k, hierarchy="random", threads=2).k == k)
    """
    message, succeeded = output_of(python(script)).splitlines()
    assert re.search(r"k=1 needs about \d\.\d\d GB", message)
    assert succeeded == "True"


def test_the_default_thread_count_follows_affinity(saved):
    script = """
        import os, sys, threading, numpy as np, howfar
        oracle = howfar.load(sys.argv[1])
        oracle.distances([0], [1])  # A first call may compile, and so has a thread of its own.
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
        for threads in (None, 1, 3):
            started = set()
            threading.setprofile(lambda *_: started.add(threading.current_thread()))
            oracle.distances(np.arange(2000)[:, None], np.arange(500), threads=threads)
            print(len(started))
    """
    default, one, three = map(int, output_of(python(script, saved)).split())
    assert default == one < three


@pytest.mark.slow
def test_a_read_only_package_and_home(built, saved, tmp_path):
    site, home = tmp_path / "site", tmp_path / "home"
    package = Path(howfar.__file__).parent
    shutil.copytree(package, site / "howfar", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(saved, site)
    home.mkdir()
    script = f"import howfar; print(howfar.__file__); {COMMAND}"
    with read_only(site, home) as prefix:
        result = run(
            [*prefix, *python(script, "query", site / saved.name, 0, 1999)],
            cwd=home,
            env=environment(HOME=home, PYTHONPATH=site),
        )
    assert result.returncode == 0, result.stderr
    source, answer = result.stdout.splitlines()
    assert Path(source).is_relative_to(site)
    assert float(answer) == built.distance(0, 1999)
    assert "NUMBA_CACHE_DIR" in result.stderr
