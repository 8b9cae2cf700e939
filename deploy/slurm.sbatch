#!/bin/bash
#SBATCH --job-name=geode-dist
#SBATCH --ntasks=32
#SBATCH --mem-per-cpu=4G
#SBATCH --time=1-00:00:00
#
# sbatch deploy/slurm.sbatch submit --dim 5 --n 1000000 --output value.txt
#
# Submit it from a directory that all nodes share, with geode-dist on PATH and DASK_CONFIG set as
# make-certificates.sh prints it. If the time runs out, the same sbatch command resumes the job.
set -eu
: "${DASK_CONFIG:?run deploy/make-certificates.sh, and export what it prints}"
host=${GEODE_HOST:-$(hostname)}
port=$((20000 + SLURM_JOB_ID % 10000))
trap 'set +e; kill %2; wait %2; kill %1' EXIT # the workers first, and then the scheduler

dask scheduler --protocol tls --host "$host" --port "$port" --dashboard-address 127.0.0.1:8787 &
srun dask worker "tls://$host:$port" --nthreads 1 --no-dashboard --dashboard-address 127.0.0.1:0 \
    --memory-limit "${SLURM_MEM_PER_CPU:-0}MiB" &

until (exec 3<>"/dev/tcp/$host/$port") 2>/dev/null || ((SECONDS > 120)); do sleep 1; done
geode-dist "$@" --scheduler "tls://$host:$port"
