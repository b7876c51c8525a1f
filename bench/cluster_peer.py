"""One peer's whole job, from the files on disk to the files that Mayfly writes out.

Usage: cluster_peer.py scikit-learn|faiss|documents|pandas DATA OUT_DIR
"""

import json
import pickle
import sys
from pathlib import Path

import numpy as np

K, ROUNDS = 15, 20
UMBRELLA = "timestamp identity identities internal_ip external_ip action query_type response_code domain categories".split()


def write_clusters(out: str, labels) -> None:
    import pyarrow as pa
    from pyarrow import csv

    csv.write_csv(pa.table({"row": np.arange(len(labels)), "cluster": labels}), f"{out}/predictions.csv")


def dense(name: str, data: str, out: str) -> dict:
    """From rows drawn at random, on all the rows, for exactly so many rounds."""
    from peer import read

    x, _ = read(data)
    if name == "faiss":
        import faiss

        x = np.ascontiguousarray(x, dtype=np.float32)
        model = faiss.Kmeans(x.shape[1], K, niter=ROUNDS, max_points_per_centroid=len(x), seed=1)
        model.train(x)
        distances, labels = model.index.search(x, 1)
        centres, labels, inertia, rounds = model.centroids, labels[:, 0], distances.sum(dtype=np.float64), len(model.obj)
    else:
        from sklearn.cluster import KMeans

        model = KMeans(K, init="random", n_init=1, max_iter=ROUNDS, tol=0, random_state=1, copy_x=False).fit(x)
        centres, labels, inertia, rounds = model.cluster_centers_, model.labels_, model.inertia_, model.n_iter_
    write_clusters(out, labels)
    np.savetxt(f"{out}/centers.csv", centres, delimiter=",")
    return {"inertia": float(inertia), "rounds": int(rounds)}


def documents(data: str, out: str) -> dict:
    """With a vocabulary, which is far faster here than hashing: scikit-learn's centres would have all 2^18 columns."""
    from sklearn.cluster import KMeans
    from sklearn.feature_extraction.text import TfidfVectorizer
    from sklearn.metrics import normalized_mutual_info_score

    files = sorted(Path(data).glob("*/*.txt"))
    words = TfidfVectorizer(input="filename", decode_error="replace", stop_words="english", min_df=5)
    model = KMeans(5, n_init=10, max_iter=100, random_state=1).fit(words.fit_transform(files))
    names = words.get_feature_names_out()
    lines = (f"{row},{label},{file.parent.name}/{file.name}\n" for row, (label, file) in enumerate(zip(model.labels_, files)))
    Path(out, "predictions.csv").write_text("row,cluster,file\n" + "".join(lines))
    Path(out, "model.pickle").write_bytes(pickle.dumps((words, model)))
    return {
        "nmi": normalized_mutual_info_score([file.parent.name for file in files], model.labels_),
        "topWords": [names[np.argsort(-centre)[:10]].tolist() for centre in model.cluster_centers_],
    }


def logs(data: str, out: str) -> dict:
    """Files are read by pyarrow on all cores. Lists are split once for each distinct one, and not for each line."""
    from concurrent.futures import ThreadPoolExecutor

    import pandas as pd
    import pyarrow as pa
    from pyarrow import csv

    coded = pa.dictionary(pa.int32(), pa.string())
    types = {"timestamp": pa.timestamp("s"), "identities": coded, "action": coded, "categories": coded}
    options = {
        "read_options": csv.ReadOptions(column_names=UMBRELLA, use_threads=False),
        "convert_options": csv.ConvertOptions(column_types=types, include_columns=list(types)),
    }
    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        tables = list(pool.map(lambda file: csv.read_csv(file, **options), sorted(Path(data).glob("*/*.csv.gz"))))
    frame = pa.concat_tables(tables).to_pandas()
    del tables

    sites = pd.Categorical(frame.identities.cat.categories.str.rsplit(",", n=1).str[-1])
    frame["site"] = sites.take(frame.identities.cat.codes)
    frame["time"] = frame.timestamp.dt.floor("h")
    grouped = frame.groupby(["time", "site"], observed=True)
    group, table = grouped.ngroup().to_numpy(), grouped.size().to_frame("count")

    def counts(name: str, items: pd.DataFrame) -> pd.DataFrame:
        values = pd.Categorical(items.to_numpy().ravel())
        codes, width = values.codes.reshape(items.shape).astype(np.int32), len(values.categories)
        cells = np.zeros(len(table) * width, dtype=np.int64)
        for place in codes.T:
            own = place[frame[name].cat.codes]
            cells += np.bincount(group[own >= 0] * width + own[own >= 0], minlength=len(cells))
        return pd.DataFrame(cells.reshape(-1, width), table.index, [f"{name}={value}" for value in values.categories])

    lists = frame.categories.cat.categories.to_series().str.split(",", expand=True)
    table = pd.concat([table, counts("categories", lists), counts("action", frame.action.cat.categories.to_frame())], axis=1)
    table.to_csv(f"{out}/aggregated.csv", date_format="%Y-%m-%dT%H:%M:%SZ")
    return {"groups": len(table)}


def main() -> None:
    name, data, out = sys.argv[1:]
    Path(out).mkdir(parents=True, exist_ok=True)
    jobs = {"documents": documents, "pandas": logs}
    figures = jobs[name](data, out) if name in jobs else dense(name, data, out)
    Path(out, "figures.json").write_text(json.dumps(figures))


if __name__ == "__main__":
    main()
