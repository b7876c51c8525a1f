# The experiments of kNN-IS (Maillo, Ramírez, Triguero and Herrera, 2016), on poker hands.
# Maps, reducers and iterations change the time and the cost, and never the accuracy.
name: kNN against maps, reducers, k and iterations
data:
  - { name: poker, path: ../../build/studies/poker.csv }
holdout: 0.2
# The paper's scheme, in which every test row goes to every map.
partition: rows
algorithms:
  - name: by maps
    knn: { k: 1, maps: [1, 4, 16, 64], reducers: 2 }
  - name: by reducers
    knn: { k: 1, maps: 8, reducers: [1, 4, 16, 64] }
  - name: by k
    knn: { k: [1, 3, 5, 7], maps: 2, reducers: 2 }
  - name: by iterations
    knn: { k: 1, maps: 2, reducers: 2, iterations: [1, 2, 5, 10] }
repeats: 3
