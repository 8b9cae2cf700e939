#!/bin/bash
#SBATCH --job-name=geode-dist
#SBATCH --ntasks=32
#SBATCH --mem-per-cpu=4G
#SBATCH --time=1-00:00:00
#SBATCH --no-kill
#
# sbatch deploy/slurm.sbatch submit --dim 5 --n 1000000 --output value.txt
#
# Submit it from a directory that all nodes share, with geode-dist's environment active and
# DASK_CONFIG set as make-certificates.sh prints it. The job goes on when any node but the first is
# lost. If that one is, or the time runs out, the same sbatch command resumes the job.
set -eu
: "${DASK_CONFIG:?run deploy/make-certificates.sh, and export what it prints}"
host=${GEODE_HOST:-$(hostname)}
port=$((20000 + SLURM_JOB_ID % 10000))
trap 'set +e; kill %2; wait %2; kill %1' EXIT # the workers first, and then the scheduler

dask scheduler --protocol tls --host "$host" --port "$port" --dashboard-address 127.0.0.1:8787 &
srun --no-kill dask worker "tls://$host:$port" --nthreads 1 --memory-limit "${SLURM_MEM_PER_CPU:-0}MiB" \
    --no-dashboard --dashboard-address 127.0.0.1:0 &

# Plan for all the workers if they come in time. With none at all, give the allocation back.
python3 - "tls://$host:$port" "${SLURM_NTASKS:-1}" <<'END'
import sys
from distributed import Client

with Client(sys.argv[1], timeout=120) as client:
    try:
        client.wait_for_workers(int(sys.argv[2]), timeout=300)
    except TimeoutError:
        if not client.nthreads():
            sys.exit("No worker has started. The output above should say why")
END
geode-dist "$@" --scheduler "tls://$host:$port"
