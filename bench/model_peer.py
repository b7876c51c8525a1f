"""One peer's whole job: CSV in, a fit on all cores, and the files that Mayfly writes out.

Usage: model_peer.py ridge|pca|bayes|forest|lightgbm TRAIN OUT_DIR [TEST]
"""

import json
import pickle
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
from peer import read
from pyarrow import csv


def estimator(name: str, columns: int):
    if name == "ridge":
        from sklearn.linear_model import Ridge

        return Ridge(alpha=1, copy_X=False)
    if name == "pca":
        from sklearn.decomposition import PCA

        return PCA(20, copy=False)
    if name == "bayes":
        from sklearn.naive_bayes import GaussianNB

        return GaussianNB()
    if name == "forest":
        from sklearn.ensemble import RandomForestClassifier

        return RandomForestClassifier(200, max_depth=5, n_jobs=-1, random_state=1)
    from lightgbm import LGBMClassifier

    size = {"max_depth": 5, "num_leaves": 32, "max_bin": 64}
    sampling = {"subsample": 0.632, "subsample_freq": 1, "feature_fraction_bynode": int(columns**0.5) / columns}
    return LGBMClassifier(boosting_type="rf", n_estimators=200, n_jobs=-1, verbose=-1, **size, **sampling)


def main() -> None:
    name, train, out, *test = sys.argv[1:]
    x, y = read(train)
    model = estimator(name, x.shape[1])
    Path(out).mkdir(parents=True, exist_ok=True)
    if name == "pca":
        projected = model.fit_transform(x)
        columns = {f"pc{i + 1}": projected[:, i] for i in range(projected.shape[1])}
        csv.write_csv(pa.table({"row": np.arange(len(x)), **columns}), f"{out}/transformed.csv")
        figures = {"ratios": model.explained_variance_ratio_.tolist(), "lastRow": projected[-1].tolist()}
    else:
        # Ridge centres its rows in place, which spares a copy; the means are put back in the predictions.
        means = x.mean(axis=0) if name == "ridge" else None
        model.fit(x, y)
        if test:
            x, y = read(test[0])
        predicted = model.predict(x) + means @ model.coef_ if name == "ridge" else model.predict(x)
        csv.write_csv(pa.table({"row": np.arange(len(y)), "predicted": predicted, "actual": y}), f"{out}/predictions.csv")
        if name == "ridge":
            figures = {"coefficients": model.coef_.tolist(), "rmse": float(np.sqrt(np.mean((predicted - y) ** 2)))}
        else:
            figures = {"correct": int((predicted == y).sum()), "accuracy": float(np.mean(predicted == y))}
    Path(out, "model.pickle").write_bytes(pickle.dumps(model))
    Path(out, "figures.json").write_text(json.dumps(figures))


if __name__ == "__main__":
    main()
