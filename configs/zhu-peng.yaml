# Zhu and Peng: multi-scale PSNR (mspsnr) of six methods on ten multi-focus scenes. Tables 1 to 4.
name: Zhu and Peng

sources:
  Pic1: {defocus: sample:camera, sigma: 3}
  Pic2: {defocus: sample:coffee, sigma: 3}
  Pic3: {defocus: sample:chelsea, sigma: 3}
  Pic4: {defocus: sample:astronaut, sigma: 3}
  Pic5: {defocus: sample:brain_pd, sigma: 3}
  Pic6: {defocus: sample:camera, sigma: 1.5}
  Pic7: {defocus: sample:coffee, sigma: 1.5}
  Pic8: {defocus: sample:chelsea, sigma: 1.5}
  Pic9: {defocus: sample:astronaut, sigma: 1.5}
  Pic10: {defocus: sample:brain_pd, sigma: 1.5}

methods:
  - {label: DWT, name: dwt}
  - {label: PCA, name: pca}
  - {label: LP, name: laplacian}
  - {label: Mean, name: mean}
  - {label: RP, name: ratio_pyramid}
  - {label: GRA, name: gradient_pyramid}

metrics: [ref_rmse, ref_psnr, ref_mi, ref_ssim, mspsnr]
max_scale: [2, 3, 4, 5, 6, 7, 8]

subjective: {file: zhu-peng-scores.csv, kind: score, label: paper's viewers}

tables:
  - name: table1
    title: "Table 1: three methods against the reference"
    scene: Pic1
    method: [DWT, PCA, LP]
    metric: [ref_rmse, ref_psnr, ref_mi, ref_ssim, "mspsnr:max_scale=4"]
    note: mspsnr grades all six methods together. RMSE is in grey levels; the paper divides it by 255.
  - name: table2
    title: "Table 2: the viewers' scores, as published"
    rows: scene
    columns: method
    metric: viewers
    note: >-
      Seven viewers gave these to the paper's ten scenes, which it does not name. Ours only stand in, so
      agreement with them says only whether the order of the methods carries over.
  - name: table3
    title: "Table 3: ten scenes"
    rows: scene
    columns: method
    metric: "mspsnr:max_scale=4"
  - name: table4
    title: "Table 4: against the number of scales T"
    columns: max_scale
    scene: Pic1
    method: [DWT, LP, PCA]
    metric: mspsnr
    plot: lines
