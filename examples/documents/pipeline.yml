# Groups documents by topic. `npm run example:documents` makes some and runs this; for your own, pass --data.
data: ../../build/documents
steps:
  - text: { language: english }
  - tfidf
  - kmeans: { k: [2, 3, 4, 5, 6], metric: cosine }
