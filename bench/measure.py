"""Runs a command and prints its seconds on the clock and on the processor, its peak resident memory and its output, as JSON.

Usage: measure.py LIMIT_SECONDS COMMAND...
"""

import json
import resource
import subprocess
import sys
import time

started = time.perf_counter()
try:
    stdout = subprocess.check_output(sys.argv[2:], text=True, timeout=float(sys.argv[1]))
    stopped = False
except subprocess.TimeoutExpired:
    stdout, stopped = "", True
seconds = time.perf_counter() - started
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
cpu = usage.ru_utime + usage.ru_stime
megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(json.dumps({"seconds": seconds, "cpuSeconds": cpu, "megabytes": megabytes, "stopped": stopped, "stdout": stdout}))
