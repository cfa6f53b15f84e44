summary: VIFB, the MATLAB benchmark of visible and infrared fusion (Zhang, Ye and Xiao 2020).
metrics: [ce, en, mi, psnr, ag, ei, qabf, sd, sf, rmse, ssim, qcb, qcv]
names:
  {ce: Cross_entropy, en: Entropy, mi: Mutinf, psnr: Psnr, ag: Avg_gradient, ei: Edge_intensity, qabf: Qabf,
   sd: Variance, sf: Spatial_frequency, rmse: Rmse, ssim: Ssim, qcb: Qcb, qcv: Qcv}
departures:
  - set: {channels: mean}
    why: R, G and B are scored apart and averaged, a grey image standing for all three.
  - metrics: [mi]
    set: {unit: nats}
    why: Natural logarithms, so the value is 0.693 times that in bits.
  - metrics: [ssim]
    set: {combine: sum}
    why: The sources' values are added, so two sources can reach 2.
  - metrics: [qabf]
    set: {equal_strength: 255g}
    why: >-
      Where the source's and the result's edges are equally strong, their ratio is taken to be 255 times
      that strength instead of 1.
    bug: true
  - metrics: [ag]
    set: {differences: central, divisor: inner}
    why: >-
      Central differences, one-sided at the borders, which see less of fine detail. They are summed over
      all pixels but divided by (H−1)(W−1).
  - metrics: [rmse, psnr]
    set: {error: root_sum}
    why: >-
      The error is √(Σ error²)/(H·W): the division belongs under the root. PSNR takes that for the mean
      squared error, and so is near 58 dB for any picture.
    bug: true
  - metrics: [sf]
    set: {channels: side_by_side}
    why: R, G and B are laid side by side as one H×3W image, so the two seams count as edges.
    bug: true
