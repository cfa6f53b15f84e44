# Zhu and Peng on the classic clock, with ten MFI-WHU pairs for the paper's ten scenes. Needs --data-dir.
#
#   fusebench run zhu-peng-classic --data-dir DIR
#
#   DIR/classic/clock_a.bmp
#   DIR/whu/source_1/1.jpg     to 10.jpg
#   DIR/whu/source_2/1.jpg
#   DIR/whu/full_clear/1.jpg
name: Zhu and Peng, classic scenes

sources:
  # The clock pair has no all-in-focus picture, so one of the two is defocused further.
  clock: {defocus: classic/clock_a.bmp, sigma: 3}
  Pic1: {images: [whu/source_1/1.jpg, whu/source_2/1.jpg], reference: whu/full_clear/1.jpg}
  Pic2: {images: [whu/source_1/2.jpg, whu/source_2/2.jpg], reference: whu/full_clear/2.jpg}
  Pic3: {images: [whu/source_1/3.jpg, whu/source_2/3.jpg], reference: whu/full_clear/3.jpg}
  Pic4: {images: [whu/source_1/4.jpg, whu/source_2/4.jpg], reference: whu/full_clear/4.jpg}
  Pic5: {images: [whu/source_1/5.jpg, whu/source_2/5.jpg], reference: whu/full_clear/5.jpg}
  Pic6: {images: [whu/source_1/6.jpg, whu/source_2/6.jpg], reference: whu/full_clear/6.jpg}
  Pic7: {images: [whu/source_1/7.jpg, whu/source_2/7.jpg], reference: whu/full_clear/7.jpg}
  Pic8: {images: [whu/source_1/8.jpg, whu/source_2/8.jpg], reference: whu/full_clear/8.jpg}
  Pic9: {images: [whu/source_1/9.jpg, whu/source_2/9.jpg], reference: whu/full_clear/9.jpg}
  Pic10: {images: [whu/source_1/10.jpg, whu/source_2/10.jpg], reference: whu/full_clear/10.jpg}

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
    scene: clock
    method: [DWT, PCA, LP]
    metric: [ref_rmse, ref_psnr, ref_mi, ref_ssim, "mspsnr:max_scale=4"]
    note: mspsnr grades all six methods together. RMSE is in grey levels; the paper divides it by 255.
  - name: table2
    title: "Table 2: the viewers' scores, as published"
    rows: scene
    columns: method
    scene: [Pic1, Pic2, Pic3, Pic4, Pic5, Pic6, Pic7, Pic8, Pic9, Pic10]
    metric: viewers
    note: >-
      Seven viewers gave these to the paper's ten scenes, which it does not name. Ours only stand in, so
      agreement with them says only whether the order of the methods carries over.
  - name: table3
    title: "Table 3: ten scenes"
    rows: scene
    columns: method
    scene: [Pic1, Pic2, Pic3, Pic4, Pic5, Pic6, Pic7, Pic8, Pic9, Pic10]
    metric: "mspsnr:max_scale=4"
  - name: table4
    title: "Table 4: against the number of scales T"
    columns: max_scale
    scene: clock
    method: [DWT, LP, PCA]
    metric: mspsnr
    plot: lines
