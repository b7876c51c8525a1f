/**
 * What one core does in a second, by kernel back end. Plans and task counts follow from these rates, and answers
 * never do. They are rough; `npm run bench:plan` compares their totals with real runs.
 */

const BY_BACK_END = {
  wasm: {
    /** Values filled, coded and scaled; and stored bytes of sparse rows read. */
    encodedValues: 2e8,
    sparseBytes: 1e8,
    /** Values summed into a column's profile, or packed into a partition. */
    profiledValues: 1e8,
    /** Rows given a place by a seeded permutation, and rows counted. */
    permutedRows: 5e6,
    countedRows: 3e7,
    /** Values copied into or out of a shuffle block; and bytes that are only checked, merged or copied. */
    shuffledValues: 6e7,
    copiedBytes: 1e9,
    /** Output: lines scored and begun, numbers written in full, cells of Parquet, ids written, and lines matched with names. */
    lines: 1e7,
    writtenNumbers: 2.5e7,
    parquetCells: 3e6,
    writtenNames: 1e6,
    namedLines: 2e6,
    /** Multiply-adds: in the matrix kernels, in the float32 filter of centres, on sparse rows, and in plain loops. */
    products: 4e9,
    filteredProducts: 1e10,
    sparseProducts: 2e9,
    scalarProducts: 3e8,
    /** Coordinates put in a neighbour index, and compared by each metric when nothing prunes. */
    indexedValues: 3e7,
    comparedValues: { euclidean: 3e10, cosine: 3e10, manhattan: 2e10 },
    /** Entries of neighbour lists that are found, and merged. */
    foundNeighbors: 1e6,
    mergedNeighbors: 2e7,
    /** Coordinates compared while condensing. */
    condensedValues: 6e9,
    /** Look-ups in a hash table. */
    hashedEntries: 1e7,
    /** Trees: values binned, rows drawn, histogram cells counted or scanned, and steps down a tree. */
    binnedValues: 6.7e7,
    drawnRows: 1.25e8,
    histogramCells: 5e8,
    treeSteps: 4e8,
    /** Bytes of documents tokenised, of logs grouped, and of groups merged. */
    tokenisedBytes: 1.6e7,
    groupedBytes: 2.1e8,
    mergedGroupBytes: 5e7,
  },
};

export const PER_SECOND = BY_BACK_END.wasm;
