data: data/train.csv
test: data/test.csv
label: tree
bad-rows: skip
saveModel: always
ignore: rings
seed: 3
folds: 3
score: kappa
steps:
  - scale: standard
  - pca: { components: 3 }
  - lsh-is
  - knn: { weights: distance }
grid:
  2.components: [2, 3]
  knn.k: [1, 3]
