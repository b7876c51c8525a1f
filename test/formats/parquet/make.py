"""Writes the Parquet files in this folder with pyarrow, so that the tests read another program's output."""

import datetime as dt
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

here = Path(__file__).parent
rows = range(40)
table = pa.table(
    {
        "x": [None if i % 7 == 3 else i / 4 for i in rows],
        "n": [i * i for i in rows],
        "c": [["NA", "é", "b"][i % 3] for i in rows],
    }
)
for codec in ["none", "snappy", "gzip", "zstd", "brotli", "lz4"]:
    version = "2.0" if codec == "zstd" else "1.0"
    pq.write_table(table, here / f"{codec}.parquet", compression=codec, row_group_size=15, data_page_version=version, store_schema=False)
pq.write_table(table, here / "checksums.parquet", compression="none", write_page_checksum=True, store_schema=False)

moment = dt.datetime(1969, 12, 31, 23, 59, 58, 250)
types = {
    "flag": pa.array([True, None]),
    "small": pa.array([0.5, -1.25], pa.float32()),
    "unsigned": pa.array([2**32 - 1, 0], pa.uint32()),
    "id": pa.array([2**53 + 1, 2]),
    "money": pa.array([Decimal("0.07"), Decimal("-12.30")], pa.decimal128(9, 2)),
    "day": pa.array([dt.date(2024, 2, 29), None]),
    "moment": pa.array([moment, dt.datetime(2024, 1, 1)]),
    "tags": pa.array([["a", "b"], []]),
    "point": pa.array([[1.5, 0.0], [0.0, 0.0]]),
    "nothing": pa.nulls(2),
    "kind": pa.array(["p", "q"]).dictionary_encode(),
}
pq.write_table(pa.table(types), here / "types.parquet", store_schema=False)
exact = {
    "wide": pa.array([Decimal("123456.29"), Decimal("-590.39"), None], pa.decimal128(38, 18)),
    "time": pa.array([dt.time(1, 2, 3), dt.time(23, 0, 0, 500000), None], pa.time32("ms")),
}
pq.write_table(pa.table(exact), here / "exact.parquet", store_schema=False)
pd.DataFrame({"x": [1, 2], "y": [True, False]}).to_parquet(here / "booleans.parquet")
pq.write_table(pa.table({"v": [[1, 2], [3]], "y": [0, 1]}), here / "ragged.parquet", store_schema=False)
pd.DataFrame({"x": [1.5, 2.5], "y": [0, 1]}, index=pd.Index([70, 9], name="key")).to_parquet(here / "index.parquet")

nested = {
    "x": list(rows),
    "y": [i % 2 for i in rows],
    "lists": [None if i % 5 == 0 else [[j, None][: j % 3] for j in range(i % 4)] for i in rows],
    "record": [None if i % 6 == 0 else {"id": 2**60 + i, "note": f" {i} " if i % 4 else ""} for i in rows],
    "moment": [moment + dt.timedelta(days=400 * i) for i in rows],
    "flag": [None if i % 7 == 0 else i % 3 == 0 for i in rows],
}
small_pages = {"row_group_size": 25, "data_page_size": 1, "write_batch_size": 4, "store_schema": False}
pq.write_table(pa.table(nested), here / "nested.parquet", use_dictionary=["y"], use_deprecated_int96_timestamps=True, **small_pages)

# Lists in one row group of many small pages. Element j of row i is (7 i + 3 j) % 101 / 7, as float32.

vectors = [[float(np.float32((7 * i + 3 * j) % 101 / 7)) for j in range(6)] for i in range(150)]
paged = {"data_page_size": 200, "write_batch_size": 16, "dictionary_pagesize_limit": 300, "store_schema": False}

def write_lists(name, lists, kind, **more):
    columns = {"v": pa.array(lists, kind), "label": [i % 3 for i in range(len(lists))]}
    pq.write_table(pa.table(columns), here / f"{name}.parquet", **paged, **more)

write_lists("lists", vectors, pa.list_(pa.float32()))
write_lists("lists-v2", vectors, pa.list_(pa.field("element", pa.float64(), nullable=False), 6), data_page_version="2.0")
holes = [None if i % 40 == 0 else [None if (i + j) % 31 == 0 else i - j for j in range(6)] for i in range(150)]
write_lists("lists-holes", holes, pa.large_list(pa.int64()))
write_lists("lists-uneven", [None if i == 20 else [1.5] * (11 if i == 140 else 6) for i in range(150)], pa.list_(pa.float32()), use_dictionary=False)
