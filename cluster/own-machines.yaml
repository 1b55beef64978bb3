# A cluster of your own machines, over SSH. Each needs Python 3.11. Fill in the addresses and the
# user, and from the project's root:
#     mkdir -p ~/.ray && openssl rand -hex 32 > ~/.ray/auth_token    # unless you have one
#     pip wheel --no-deps -w dist . && ray up cluster/own-machines.yaml
#     ray rsync-up cluster/own-machines.yaml vehicle.xlsx vehicle.xlsx
#     ray exec cluster/own-machines.yaml --tmux \
#         'ray-deploy run vehicle.xlsx --address auto --islands 24 --wait 900 --out runs/vehicle'
#
# `ray up` returns before the workers have been set up. So give --islands the CPUs of all your
# machines, and the run waits until they have joined.
#
# The results are on the head. Fetch them, at any time, with:
#     ray rsync-down cluster/own-machines.yaml runs/vehicle/ runs/vehicle/
cluster_name: ray-deploy

provider:
  type: local
  head_ip: 192.0.2.10
  worker_ips: [192.0.2.11, 192.0.2.12]

auth:
  ssh_user: YOUR_USER

auth_mode: token  # `ray up` takes the token to the nodes
max_workers: 2

file_mounts:
  ~/ray-deploy-dist: dist

setup_commands:
  - python3.11 -m venv ~/ray-deploy
  - ~/ray-deploy/bin/pip install --force-reinstall ~/ray-deploy-dist/*.whl 'ray[default]'
  # `ray down` and `ray exec` look for their commands on the PATH of a shell that has read this.
  - >-
    grep -qF ray-deploy/bin ~/.bashrc
    || echo 'export PATH="$HOME/ray-deploy/bin:$PATH"' >> ~/.bashrc

# `ray start` posts a report even when statistics are off, unless it has nowhere to post it.
head_start_ray_commands:
  - ~/ray-deploy/bin/ray stop
  - >-
    RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9/
    ~/ray-deploy/bin/ray start --head --port=6379 --disable-usage-stats
    --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ~/ray-deploy/bin/ray stop
  - >-
    RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9/
    ~/ray-deploy/bin/ray start --address=$RAY_HEAD_IP:6379
