"""Runs a command and prints its seconds on the clock and its peak resident memory, as JSON.

Usage: measure.py LIMIT_SECONDS COMMAND...
"""

import json
import resource
import subprocess
import sys
import time

started = time.perf_counter()
try:
    subprocess.run(sys.argv[2:], check=True, stdout=subprocess.DEVNULL, timeout=float(sys.argv[1]))
    stopped = False
except subprocess.TimeoutExpired:
    stopped = True
seconds = time.perf_counter() - started
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
print(json.dumps({"seconds": seconds, "megabytes": megabytes, "stopped": stopped}))
