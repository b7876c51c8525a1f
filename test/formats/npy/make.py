"""Writes the files in this folder with NumPy, so that the tests read another program's output."""

from pathlib import Path

import numpy as np

here = Path(__file__).parent


def save(name, array, version=None):
    with open(here / f"{name}.npy", "wb") as file:
        np.lib.format.write_array(file, array, version)


table = np.array([[np.nan if i == 4 else i / 4, -i * i, i % 2] for i in range(20)])
save("float32", table.astype("<f4"))
save("fortran", np.asfortranarray(table.astype(">f8")), (2, 0))
save("float16", table.astype(">f2"), (3, 0))
save("structured", np.zeros((2, 2), [("a", "i4"), ("b", "f8")]))
np.savez_compressed(here / "archive.npz", table)
