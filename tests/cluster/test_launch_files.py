import json
import os
import shlex
from importlib import metadata

import jsonschema
import pytest
import yaml

from tests.support.instances import CAR, ROOT
from tests.support.processes import finished


def test_the_launcher_file_fits_rays_schema():
    schema = metadata.distribution("ray").locate_file("ray/autoscaler/ray-schema.json")
    content = yaml.safe_load((ROOT / "cluster/own-machines.yaml").read_text())
    jsonschema.validate(content, json.loads(schema.read_text()))
    assert content["max_workers"] == len(content["provider"]["worker_ips"])


def test_the_launchers_commands_find_the_environment(tmp_path):
    content = yaml.safe_load((ROOT / "cluster/own-machines.yaml").read_text())
    script = "\n".join([content["setup_commands"][-1]] * 2 + ["source ~/.bashrc", "echo $PATH"])
    ending = finished("-c", script, cwd=tmp_path, env={"HOME": str(tmp_path)}, command=["bash"])
    assert ending.stdout.startswith(f"{tmp_path}/ray-deploy/bin:")
    assert ending.stdout.count(str(tmp_path)) == 1


@pytest.fixture
def slurm(tmp_path):
    """Runs the script among stand-ins that only log their arguments."""

    def submit(health):
        bodies = {"scontrol": "echo n1; echo n2", "ray": f"exit {health}", "python": "echo token"}
        for name in (*bodies, "srun", "ray-deploy"):
            body = bodies.get(name, f'echo {name} "$@"')
            (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
            (tmp_path / name).chmod(0o755)
        job = {"JOB_NODELIST": "n[1-2]", "JOB_ID": "7", "JOB_NUM_NODES": "2", "CPUS_PER_TASK": "8"}
        env = {f"SLURM_{key}": value for key, value in job.items()}
        env["PATH"] = f"{tmp_path}:{os.environ['PATH']}"
        script = ["bash", ROOT / "cluster/slurm.sh"]
        return finished("car.json", "run", 9, 0, cwd=tmp_path, env=env, command=script)

    return submit


def test_slurm_gives_each_step_its_cpus_and_asks_for_all_of_them(slurm):
    lines = sorted(slurm(health=0).stdout.splitlines())
    assert lines[0] == (
        "ray-deploy run car.json --time 9 --address n1:20007 --wait 0 --islands 16 --out run"
    )
    assert [line.split()[:2] for line in lines[1:]] == [["srun", "--cpus-per-task=8"]] * 2


def test_slurm_says_when_the_head_does_not_start(slurm):
    ending = slurm(health=1)
    assert (ending.returncode, "ray-deploy" in ending.stdout) == (1, False)
    assert "head on n1 has not started" in ending.stderr


def test_kuberay_is_left_to_manage_the_token():
    text = (ROOT / "cluster/rayjob.yaml").read_text()
    job = yaml.safe_load(text)
    assert job["spec"]["rayClusterSpec"]["authOptions"] == {"mode": "token"}
    assert job["spec"]["rayClusterSpec"]["rayVersion"] >= "2.52"
    assert "RAY_AUTH" not in json.dumps(job)


def test_the_rayjobs_entrypoint_is_a_command_that_works(cli):
    job = yaml.safe_load((ROOT / "cluster/rayjob.yaml").read_text())
    _, command, _, *flags = shlex.split(job["spec"]["entrypoint"].replace("/data/", ""))
    assert cli(command, CAR, *flags, "--time", 0.01, "--backend", "local").status == 0


def test_the_image_copies_only_what_exists():
    lines = (ROOT / "cluster/Dockerfile").read_text().splitlines()
    sources = [word for line in lines if line.startswith("COPY") for word in line.split()[1:-1]]
    assert sources
    assert all((ROOT / source).exists() for source in sources)


def test_no_launch_file_lets_ray_post_a_report():
    nowhere = "RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9/"
    for name, keyword in (("slurm.sh", "export "), ("Dockerfile", "ENV ")):
        lines = (ROOT / "cluster" / name).read_text().splitlines()
        assert any(line.startswith(keyword) and nowhere in line.split() for line in lines)
    content = yaml.safe_load((ROOT / "cluster/own-machines.yaml").read_text())
    starts = [content[f"{node}_start_ray_commands"][-1] for node in ("head", "worker")]
    assert all(nowhere in start.partition("ray start")[0].split() for start in starts)
