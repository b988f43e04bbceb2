#!/bin/sh
# Prints running, success or failed for a job. Without this, a job that its scheduler kills would never be noticed.
job=${1%%;*}
state=$(squeue --noheader --states=all --jobs="$job" --format=%T 2>&1)
case $state in
    "" | *"Invalid job id"*) state=$(sacct --noheader --allocations --parsable2 --jobs="$job" --format=State 2>/dev/null) ;;
esac
case $state in
    COMPLETED) echo success ;;
    "" | FAILED* | CANCELLED* | TIMEOUT | OUT_OF_MEMORY | NODE_FAIL | BOOT_FAIL | DEADLINE | PREEMPTED) echo failed ;;
    *) echo running ;; # also while the controller does not answer
esac
