# The comparison of González Rogel (2016): 1-NN on all the rows, and on those that each method keeps.
# For the published figures, put UCI's Letter Recognition or Pen Digits among the data.
name: LSH-IS against DemoIS against no selection
data:
  - { name: clouds, path: ../../build/studies/clouds.csv }
folds: 5
algorithms:
  - name: no selection
    knn: { k: 1 }
  - name: LSH-IS
    lsh-is: { or: [1, 2, 4, 8] }
  - name: DemoIS
    demo-is: { threshold: [6, 8, 10] }
