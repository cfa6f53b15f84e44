# A first look: six methods on an MR pair and two multi-focus pairs, in a few seconds.
name: Demo

sources:
  brain: [sample:brain_t1, sample:brain_pd]
  camera: {defocus: sample:camera, sigma: 3}
  cat: {defocus: sample:chelsea, sigma: 2}

methods:
  - mean
  - pca
  - laplacian
  - {label: dwt, name: dwt, rule: signal_ratio}
  - cmwcv
  - ratio_pyramid

metrics: [qabf, qgrad, mi, ssim, vif, sf]

tables:
  - {name: scores, title: Means over three scenes, mean_rank: true}
  - {name: qabf, title: Edge transfer in each scene, rows: method, columns: scene, metric: qabf}
