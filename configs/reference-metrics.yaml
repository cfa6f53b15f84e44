# After Zhao: seven metrics against a reference, weighed together to find a weighted mean's best weights.
name: Reference metrics and weighted averaging

sources:
  camera: {defocus: sample:camera, sigma: 3}
  coffee: {defocus: sample:coffee, sigma: 3}
  cat: {defocus: sample:chelsea, sigma: 3}

methods:
  - name: weighted
    weights: [[0, 1], [0.1, 0.9], [0.2, 0.8], [0.3, 0.7], [0.4, 0.6], [0.5, 0.5],
              [0.6, 0.4], [0.7, 0.3], [0.8, 0.2], [0.9, 0.1], [1, 0]]
  - pca
  - laplacian
  - dwt

metrics: [ref_ce, ref_mae, ref_rmse, {label: ref_psnr, name: ref_psnr, peak: max}, ref_corr, ref_ddr, ref_dc]

tables:
  - name: weights
    title: The weighted mean under the seven metrics
    rows: weights
    mean_rank: true
    note: The peak of ref_psnr is the reference's largest value.
  - name: error
    title: The best weights for each scene
    rows: scene
    columns: weights
    metric: ref_rmse
    plot: lines
  - name: methods
    title: Equal weights against other methods
    method: ["weighted:weights=0.5,0.5", pca, laplacian, dwt]
    mean_rank: true
