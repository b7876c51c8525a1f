"""One peer's whole kNN job: CSV in, min-max scaling, search on all cores, vote, predictions.csv out.

Usage: peer.py scipy|faiss|sklearn TRAIN TEST K OUT_DIR
"""

import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv


def read(path: str) -> tuple[np.ndarray, np.ndarray]:
    table = csv.read_csv(path)
    features = table.drop_columns(table.column_names[-1:])
    batches = [batch.to_tensor(row_major=True).to_numpy() for batch in features.to_batches()]
    return np.concatenate(batches, dtype=np.float64), table.columns[-1].to_numpy()


def scipy_search(train: np.ndarray, test: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
    from scipy.spatial import cKDTree

    return cKDTree(train).query(test, k, workers=-1)


def faiss_search(train: np.ndarray, test: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
    import faiss

    squares, rows = faiss.knn(test.astype(np.float32), train.astype(np.float32), k)
    return np.sqrt(np.maximum(squares, 0)), rows


def sklearn_search(train: np.ndarray, test: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
    from sklearn.neighbors import NearestNeighbors

    return NearestNeighbors(n_neighbors=k, n_jobs=-1).fit(train).kneighbors(test)


def vote(labels: np.ndarray) -> np.ndarray:
    """The most common label of each row. The first maximum is the tied class that is nearest."""
    support = (labels[:, :, None] == labels[:, None, :]).sum(axis=2)
    return labels[np.arange(len(labels)), support.argmax(axis=1)]


def main() -> None:
    peer, train_path, test_path, k, out = sys.argv[1:]
    search = {"scipy": scipy_search, "faiss": faiss_search, "sklearn": sklearn_search}[peer]
    train, train_labels = read(train_path)
    test, actual = read(test_path)
    low = train.min(axis=0)
    span = train.max(axis=0) - low
    span[span == 0] = 1
    for part in (train, test):
        part -= low
        part /= span
    distances, rows = search(train, test, int(k))
    Path(out).mkdir(parents=True, exist_ok=True)
    columns = {"row": np.arange(len(test)), "predicted": vote(train_labels[rows]), "actual": actual}
    csv.write_csv(pa.table(columns), f"{out}/predictions.csv")
    distances.astype("<f8").tofile(f"{out}/distances.f64")


if __name__ == "__main__":
    main()
