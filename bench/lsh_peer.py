"""LSH-IS, variant s, in NumPy: from a CSV file to the kept rows and their numbers.

Usage: lsh_peer.py unique|packed DATA.csv HASHES.json OUT_DIR

`unique` is the rule as one would first write it, with np.unique over rows. `packed` is tuned: it packs
a bucket and its class into one int64, which holds them exactly on the benchmark's data, and checks that.
"""

import json
import math
import os
import sys

import numpy as np
import pyarrow as pa
import pyarrow.csv as csv

method, data, hashes, out = sys.argv[1:]
table = csv.read_csv(data)
columns = np.array([column.to_numpy() for column in table.columns[:-1]], dtype=np.float64)
labels = table.columns[-1].to_numpy()
least = columns.min(axis=1, keepdims=True)
columns -= least
columns /= columns.max(axis=1, keepdims=True)


def first_by_rows(buckets):
    return np.unique(np.vstack([buckets, labels]).T, axis=0, return_index=True)[1]


def first_by_packing(buckets):
    lows = buckets.min(axis=1)
    spans = buckets.max(axis=1) - lows + 1
    assert math.prod(map(int, spans)) * (int(labels.max()) + 1) < 2**63
    keys = labels.astype(np.int64)
    for hashed, low, span in zip(buckets, lows, spans):
        keys *= span
        keys += hashed - low
    return np.unique(keys, return_index=True)[1]


first = {"unique": first_by_rows, "packed": first_by_packing}[method]
kept = np.zeros(len(labels), dtype=bool)
with open(hashes) as file:
    drawn = json.load(file)
for directions, offsets in drawn["tables"]:
    sums = np.array(directions) @ columns
    sums += np.array(offsets)[:, None]
    sums /= drawn["width"]
    kept[first(np.floor(sums, out=sums).astype(np.int64))] = True

os.makedirs(out, exist_ok=True)
options = csv.WriteOptions(quoting_header="none")
csv.write_csv(pa.table({"row": np.flatnonzero(kept)}), f"{out}/selected-rows.csv", options)
csv.write_csv(table.filter(kept), f"{out}/selected.csv", options)
