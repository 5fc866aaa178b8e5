#!/usr/bin/env bash
# Workers as a job array. Submit it from the folder of thermosweep.env, with the environment active:
#   sbatch --array=1-20 --cpus-per-task=32 deploy/slurm/workers.sbatch
#SBATCH --job-name=thermosweep
#SBATCH --output=thermosweep-%A-%a.log
#SBATCH --array=1-4
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=8
#SBATCH --mem-per-cpu=1G
#SBATCH --time=4:00:00
# Five minutes before the wall time, the worker is told to finish its chunks and leave.
#SBATCH --signal=B:TERM@300
set -euo pipefail
# shellcheck source=/dev/null
source ./thermosweep.env

# exec, so that the signal reaches the worker and not this shell.
exec thermosweep worker --workers "$SLURM_CPUS_PER_TASK" --queues plain --idle-exit "${IDLE_SECONDS:-300}"
