#!/bin/bash
# A Ray cluster on the job's nodes, and one sweep on it. Activate depotlab's virtual environment, then:
#   sbatch deploy/slurm.sbatch experiment=tankfarm_table4 store=results
#SBATCH --nodes=4 --ntasks-per-node=1 --cpus-per-task=32 --mem=120G --time=12:00:00
#SBATCH --signal=B:TERM@30
set -eu

export RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=disabled RAY_ENABLE_UV_RUN_RUNTIME_ENV=0
export RAY_AUTH_MODE=token RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
head=$(hostname --ip-address | awk '{print $1}')
port=$((20000 + SLURM_JOB_ID % 10000))

# Ray does not see Slurm's limits, so it is told. A tenth of the memory stays for Ray and the driver.
node=(ray start --block --num-cpus="$SLURM_CPUS_PER_TASK" --memory=$((SLURM_MEM_PER_NODE * 900000))
  --object-store-memory=2000000000)

# With this file in its HOME, the head asks no cloud metadata address where it is.
home=$(mktemp -d)
echo '{}' >"$home/ray_bootstrap_config.yaml"
HOME=$home "${node[@]}" --head --node-ip-address="$head" --port="$port" --include-dashboard=false &
until (exec 3<>"/dev/tcp/$head/$port") 2>/dev/null; do sleep 1; done
if [ "$SLURM_JOB_NUM_NODES" -gt 1 ]; then
  srun --nodes=$((SLURM_JOB_NUM_NODES - 1)) --ntasks=$((SLURM_JOB_NUM_NODES - 1)) --exclude="$SLURMD_NODENAME" \
    --cpus-per-task="$SLURM_CPUS_PER_TASK" "${node[@]}" --address="$head:$port" &
fi

# Slurm ends the nodes with the job. Before its time is up, SIGTERM makes the driver store what has finished.
exec depotlab run -m "$@" cluster=existing cluster.address="$head:$port" cluster.wait_seconds=120
