# Linear regression against the number of workers. With --stage NAME, the same cells run on Lambda.
name: Regression against workers
data:
  - { name: 90 columns, path: ../../build/studies/linear.csv }
algorithms:
  - linreg: { lambda: 0.1 }
holdout: 0.2
execution:
  workers: [1, 2, 4, 8]
repeats: 3
