steps: [pca, bayes]
