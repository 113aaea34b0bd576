# keep_log.sh LOG COMMAND...: keeps ptxas's account of registers and spills in LOG, and shows all else that nvcc says.
log=$1
shift
"$@" 2>"$log"
status=$?
grep -v -e '^ptxas info' -e 'bytes stack frame' "$log" >&2
exit $status
