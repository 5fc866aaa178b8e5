#!/usr/bin/env bash
# One worker that spreads each chunk of a `fanout: mpi` study over all the tasks of this job:
#   sbatch --nodes=4 --ntasks=128 deploy/slurm/mpi.sbatch
#SBATCH --job-name=thermosweep-mpi
#SBATCH --output=thermosweep-mpi-%j.log
#SBATCH --ntasks=16
#SBATCH --mem-per-cpu=1G
#SBATCH --time=4:00:00
# Only the worker gets this signal, so its ranks finish their chunk.
#SBATCH --signal=B:TERM@300
set -euo pipefail
# shellcheck source=/dev/null
source ./thermosweep.env

# The mpich wheel speaks pmi2; `srun --mpi=list` shows what a site's own MPI may use instead.
# In blocks, rank 0 runs on the worker's node, where it finds the chunk in the worker's TMPDIR.
export THERMOSWEEP_MPI_LAUNCHER="srun --mpi=${PMI:-pmi2} --ntasks={ranks} --distribution=block --kill-on-bad-exit"
export THERMOSWEEP_MPI_RANKS=$SLURM_NTASKS

exec thermosweep worker --workers 1 --queues mpi --idle-exit "${IDLE_SECONDS:-300}"
