# The comparison of González Rogel (2016): 1-NN on all the rows, and on those that each method keeps.
# For the published figures, put UCI's Letter Recognition or Pen Digits among the data.
name: LSH-IS against DemoIS against no selection
data:
  - { name: clouds, path: ../../build/studies/clouds.csv }
folds: 5
partition: rows
algorithms:
  - name: no selection
    steps: [knn]
    knn.k: 1
  - name: LSH-IS
    steps: [lsh-is, knn]
    lsh-is.or: [1, 2, 4, 8]
    knn.k: 1
  - name: DemoIS
    steps: [demo-is, knn]
    demo-is.threshold: [7, 8, 9, 10]
    knn.k: 1
