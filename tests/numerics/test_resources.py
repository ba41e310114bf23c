"""Limits that a shell, a job scheduler or a container sets."""

import os

import pytest

import kermack as km
from kermack.numerics import resources
from kermack.simulation.threads import thread_count

resource = pytest.importorskip("resource")

NO_LIMIT = "9223372036854771712"  # as version 1 writes it

# The content of /proc/self/cgroup, and files under /sys/fs/cgroup. Each allows 0.5 GB and 2.5
# processors.
LAYOUTS = {
    "SLURM, version 2": (
        "0::/slurm/job_7/step_0",
        {
            "slurm/memory.max": "900000000",
            "slurm/job_7/memory.max": "500000000",
            "slurm/job_7/cpu.max": "250000 100000",
            "slurm/job_7/step_0/memory.max": "max",
            "slurm/job_7/step_0/cpu.max": "max 100000",
            "slurm/job_8/memory.max": "1000",
        },
    ),
    "SLURM, version 1": (
        "5:memory:/slurm/job_7\n4:cpuset:/other\n3:cpu,cpuacct:/slurm/job_7\n0::/",
        {
            "memory/memory.limit_in_bytes": NO_LIMIT,
            "memory/slurm/job_7/memory.limit_in_bytes": "500000000",
            "cpu,cpuacct/cpu.cfs_quota_us": "-1",
            "cpu,cpuacct/cpu.cfs_period_us": "100000",
            "cpu,cpuacct/slurm/job_7/cpu.cfs_quota_us": "125000",
            "cpu,cpuacct/slurm/job_7/cpu.cfs_period_us": "50000",
        },
    ),
    "Docker, version 2": ("0::/", {"memory.max": "500000000", "cpu.max": "250000 100000"}),
    "Docker, version 1": (
        "5:memory:/docker/3f2a\n3:cpu:/docker/3f2a",
        {
            "memory/memory.limit_in_bytes": "500000000",
            "cpu/cpu.cfs_quota_us": "250000",
            "cpu/cpu.cfs_period_us": "100000",
        },
    ),
}


@pytest.fixture
def root(tmp_path, monkeypatch):
    """An empty file system, on a machine that lets this process use 64 processors."""
    monkeypatch.setattr(resources, "_ROOT", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    return tmp_path


@pytest.mark.parametrize("layout", LAYOUTS)
def test_control_groups_limit_memory_and_threads(root, layout):
    membership, files = LAYOUTS[layout]
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": membership}).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{text}\n")
    assert thread_count(None) == 3
    with pytest.raises(km.InputError, match=r"job or container is limited to 0\.5 GB"):
        km.Regular(4, size=10**7).sample()


def test_without_control_groups_every_allowed_processor_is_used(root):
    assert thread_count(None) == 64


@pytest.mark.parametrize(("kind", "flag"), [("RLIMIT_AS", "-v"), ("RLIMIT_DATA", "-d")])
def test_ulimit_limits_memory(root, monkeypatch, kind, flag):
    def getrlimit(asked):
        soft = 7 * 10**8 if asked == getattr(resource, kind) else resource.RLIM_INFINITY
        return soft, resource.RLIM_INFINITY

    monkeypatch.setattr(resource, "getrlimit", getrlimit)
    with pytest.raises(km.InputError, match=rf"0\.8 GB of memory, and ulimit {flag} allows 0\.7"):
        km.Regular(4, size=10**7).sample()
