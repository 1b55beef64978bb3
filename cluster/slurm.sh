#!/usr/bin/env bash
# A run on Slurm, from an environment in which ray-deploy is installed:
#     sbatch cluster/slurm.sh vehicle.xlsx runs/vehicle
#
# The results: the driver runs on the first node and writes the run folder, so name one on a file
# system that outlives the job. Submit the same command again to go on from its checkpoint.
#SBATCH --job-name=ray-deploy
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --time=01:00:00
#SBATCH --signal=B:TERM@60
set -euo pipefail
instance=$1 out=$2 seconds=${3:-3000}

export RAY_USAGE_STATS_ENABLED=0 RAY_AUTH_MODE=token
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN

head=$(scontrol show hostnames "$SLURM_JOB_NODELIST" | sed -n 1p)
port=$((20000 + SLURM_JOB_ID % 10000))
start=(ray start --block --num-cpus="$SLURM_CPUS_PER_TASK")

srun --nodes=1 --ntasks=1 --nodelist="$head" "${start[@]}" --head --port="$port" &
workers=$((SLURM_JOB_NUM_NODES - 1))
if ((workers > 0)); then
    sleep 15
    srun --nodes="$workers" --ntasks="$workers" --exclude="$head" \
        "${start[@]}" --address="$head:$port" &
fi

# The islands fill the CPUs that are there when the run starts, so wait for every node.
count="import ray; ray.init('$head:$port'); exit(len(ray.nodes()) < $SLURM_JOB_NUM_NODES)"
for _ in $(seq 60); do
    python -c "$count" 2>/dev/null && break
    sleep 5
done

# exec, so that Slurm's warning reaches ray-deploy, which saves and exits.
if [[ -e $out/checkpoint.msgpack ]]; then
    exec ray-deploy resume "$out" --time "$seconds" --address "$head:$port"
fi
exec ray-deploy run "$instance" --time "$seconds" --address "$head:$port" --out "$out"
