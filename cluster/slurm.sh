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
patience=${4:-300}  # seconds for the head to start, and again for the workers to join

# `ray start` posts a report even when statistics are off, unless it has nowhere to post it.
export RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9/
export RAY_AUTH_MODE=token
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN

head=$(scontrol show hostnames "$SLURM_JOB_NODELIST" | sed -n 1p)
port=$((20000 + SLURM_JOB_ID % 10000))
# In Slurm 22.05 to 23.11, srun does not inherit --cpus-per-task, and would give each node one CPU.
step=(srun --cpus-per-task="$SLURM_CPUS_PER_TASK")
start=(ray start --block --num-cpus="$SLURM_CPUS_PER_TASK")

"${step[@]}" --nodes=1 --ntasks=1 --nodelist="$head" "${start[@]}" --head --port="$port" &
deadline=$((SECONDS + patience))
until ray health-check --address "$head:$port" 2>/dev/null; do
    if ((SECONDS >= deadline)); then
        echo "error: Ray's head on $head has not started within $patience s" >&2
        exit 1
    fi
    sleep 2
done

workers=$((SLURM_JOB_NUM_NODES - 1))
if ((workers > 0)); then
    "${step[@]}" --nodes="$workers" --ntasks="$workers" --exclude="$head" \
        "${start[@]}" --address="$head:$port" &
fi

# ray-deploy waits until there is a CPU for each island, or says how many are missing.
# exec, so that Slurm's warning reaches it, and it saves and exits.
flags=(--time "$seconds" --address "$head:$port" --wait "$patience")
if [[ -e $out/checkpoint.msgpack ]]; then
    exec ray-deploy resume "$out" "${flags[@]}"
fi
cpus=$((SLURM_JOB_NUM_NODES * SLURM_CPUS_PER_TASK))
exec ray-deploy run "$instance" "${flags[@]}" --islands $((cpus < 1024 ? cpus : 1024)) --out "$out"
