# From the poker hands that `npm start` deals: mayfly run examples/pipeline.yml
data: ../build/poker.csv
holdout: 0.2
steps:
  - scale: standard
  - pca
  - lsh-is: { width: 4 }
  - knn
grid:
  pca.components: [6, 10]
  knn.k: [1, 7]
folds: 3
