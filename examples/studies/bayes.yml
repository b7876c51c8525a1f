# Naive Bayes against the number of workers. With --stage NAME, the same cells run on Lambda.
name: Naive Bayes against workers
data:
  - { name: gaussians, path: ../../build/studies/gaussians.csv }
algorithms: [bayes]
holdout: 0.2
execution:
  workers: [1, 2, 4, 8]
repeats: 3
