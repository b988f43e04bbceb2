#!/bin/sh
# Prints running, success or failed for a job. Without this, a job that its scheduler kills would never be noticed.
#
# Where nobody knows what became of a job, the answer is "success". Snakemake then looks for the job's outputs, which
# appear only once they are whole. If they are there the work is kept, and if not the job counts as failed.
patience=${POINTLAB_STATUS_PATIENCE:-3600} # seconds for which the controller may be silent

job=${1%%;*}
silent_since=.snakemake/pointlab/silent/$job

if answer=$(squeue --noheader --states=all --jobs="$job" --format=%T 2>&1); then
    queue=answers
    state=$(printf '%s\n' "$answer" | grep -E '^[A-Z_]+$' | head -n 1) # without any warnings
else
    case $answer in *"Invalid job id"*) queue=answers ;; *) queue=silent ;; esac
    state=
fi
if [ -z "$state" ]; then
    state=$(sacct --noheader --allocations --parsable2 --jobs="$job" --format=State 2>/dev/null | tail -n 1)
fi

case $state in
    COMPLETED) verdict=success ;;
    FAILED* | CANCELLED* | TIMEOUT | OUT_OF_MEMORY | NODE_FAIL | BOOT_FAIL | DEADLINE | PREEMPTED) verdict=failed ;;
    "") if [ $queue = answers ]; then verdict=success; else verdict=unsure; fi ;;
    # The accounts may lag behind the queue, or keep a job as running for good.
    *) if [ $queue = answers ] && printf '%s\n' "$answer" | grep -qx "$state"; then verdict=running; else verdict=unsure; fi ;;
esac

if [ $verdict = unsure ]; then
    now=$(date +%s)
    mkdir -p "${silent_since%/*}"
    [ -s "$silent_since" ] || echo "$now" >"$silent_since"
    since=$(cat "$silent_since" 2>/dev/null)
    if [ $((now - ${since:-$now})) -lt "$patience" ]; then
        echo running
        exit
    fi
    verdict=success
fi
rm -f "$silent_since"
echo $verdict
