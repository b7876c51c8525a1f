data: data/logs.csv
steps:
  - aggregate: { every: hour, by: site, count-by: [action], sum: bytes }
  - scale: { method: minmax }
  - kmeans: { k: 2 }
