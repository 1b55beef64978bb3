import json
import shlex
import subprocess
from importlib import metadata

import jsonschema
import yaml

from tests.support.instances import CAR, ROOT


def test_the_launcher_file_fits_rays_schema():
    schema = metadata.distribution("ray").locate_file("ray/autoscaler/ray-schema.json")
    content = yaml.safe_load((ROOT / "cluster/own-machines.yaml").read_text())
    jsonschema.validate(content, json.loads(schema.read_text()))
    assert content["max_workers"] == len(content["provider"]["worker_ips"])


def test_the_slurm_script_parses():
    assert subprocess.run(["bash", "-n", ROOT / "cluster/slurm.sh"]).returncode == 0


def test_the_rayjobs_entrypoint_is_a_command_that_works(cli):
    job = yaml.safe_load((ROOT / "cluster/rayjob.yaml").read_text())
    _, command, _, *flags = shlex.split(job["spec"]["entrypoint"].replace("/data/", ""))
    assert cli(command, CAR, *flags, "--time", 0.01, "--backend", "local").status == 0


def test_the_image_copies_only_what_exists():
    lines = (ROOT / "cluster/Dockerfile").read_text().splitlines()
    sources = [word for line in lines if line.startswith("COPY") for word in line.split()[1:-1]]
    assert sources
    assert all((ROOT / source).exists() for source in sources)
