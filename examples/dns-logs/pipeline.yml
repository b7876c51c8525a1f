# The patterns of use in some weeks of DNS logs. `npm run example:dns-logs` makes the logs and runs this.
data: ../../build/dnslogs
steps:
  - aggregate:
      preset: umbrella
      every: hour
      by: site
      count-by: [categories, action, response_code]
  - scale: standard
  # Before the last step, a model leaves the rows as they are. This one ranks the columns that depend on others.
  - forest: { unsupervised: true, trees: 50, max-depth: 8 }
  - pca: { components: 4 }
  - kmeans: { k: [2, 3, 4, 5, 6, 8] }
