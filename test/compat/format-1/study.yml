name: Trees
data:
  - { name: held apart, path: data/train.csv, test: data/test.csv, label: tree }
algorithms:
  - bayes
  - knn: { k: [1, 3] }
  - pipeline: steps.yml
  - { name: Condensed, steps: [cnn, knn], knn.k: [1] }
execution:
  - { workers: 1 }
repeats: 1
seed: 2
max-cost: 5
spark: { nodes: 2, cores: 2, gigabytes: 8 }
out: study
