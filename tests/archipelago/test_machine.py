import pytest

from ray_deploy import Config
from ray_deploy.system import machine_cpus, machine_memory


@pytest.mark.parametrize(
    ("membership", "files", "cpus", "memory"),
    [
        ("0::/", {"cpu.max": "300000 100000", "memory.max": "1000"}, 3, 1000),
        ("0::/", {"cpu.max": "max 100000", "memory.max": "max"}, 64, None),
        ("0::/job/step", {"job/cpu.max": "50000 100000", "job/step/memory.max": "7"}, 1, 7),
        (
            "4:cpu,cpuacct:/docker/x\n3:memory:/docker/x",
            {
                "cpu/cpu.cfs_quota_us": "400000",
                "cpu/cpu.cfs_period_us": "100000",
                "memory/memory.limit_in_bytes": "2000",
            },
            4,
            2000,
        ),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64, None),
    ],
    ids=["v2", "v2 without limits", "v2 nested", "v1", "v1 without limits"],
)
def test_a_containers_limits(membership, files, cpus, memory, tmp_path, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64))
    paths = {"proc/self/cgroup": membership} | {f"sys/fs/cgroup/{k}": v for k, v in files.items()}
    for name, content in paths.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content + "\n")
    assert machine_cpus(tmp_path) == cpus
    assert machine_memory(tmp_path) == (memory or machine_memory(tmp_path / "nowhere"))


@pytest.mark.parametrize(
    ("nodes", "each", "islands", "share"),
    [([1, 1], 0.6, 2, 0.6), ([0, 3, 1], 1.0, 4, 1.0), ([1, 0.4], 1.0, 2, 0.5), ([3], 0.1, 30, 0.1)],
)
def test_islands_fill_each_node_by_itself(nodes, each, islands, share):
    config = Config(cpus_per_island=each).filling(nodes)
    assert (config.islands, config.cpus_per_island) == (islands, share)
