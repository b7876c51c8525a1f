"""pyarrow's side of the parsing benchmark: reads a CSV file on all cores and prints, as JSON, what it found.

Usage: read_peer.py FILE
"""

import json
import sys
import time

from pyarrow import compute, csv

started = time.perf_counter()
table = csv.read_csv(sys.argv[1])
seconds = time.perf_counter() - started
columns = [compute.min_max(column).as_py() for column in table.columns]
print(json.dumps({"data": {"rows": table.num_rows}, "columns": columns, "timings": {"parseSeconds": seconds}}))
