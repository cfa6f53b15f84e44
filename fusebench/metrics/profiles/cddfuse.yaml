summary: The Python evaluator of CDDFuse (Zhao et al. 2023).
metrics: [en, sd, sf, mi, scd, vif, qabf, ssim, ag, mse, cc, psnr]
names:
  {en: EN, sd: SD, sf: SF, mi: MI, scd: SCD, vif: VIFF, qabf: Qabf, ssim: SSIM, ag: AG, mse: MSE, cc: CC, psnr: PSNR}
departures:
  - set: {channels: bt601}
    why: Grey is OpenCV's 0.299·R + 0.587·G + 0.114·B, rounded.
  - metrics: [mi]
    set: {unit: nats}
    why: Natural logarithms, so the value is 0.693 times that in bits.
  - metrics: [sf]
    set: {divisor: differences}
    why: Each direction's sum is divided by its number of differences instead of by H·W.
  - metrics: [qabf]
    set: {equal_strength: g}
    why: >-
      Where the source's and the result's edges are equally strong, their ratio is taken to be that
      strength instead of 1.
    bug: true
  - metrics: [ag]
    set: {differences: central}
    why: Central differences, one-sided at the borders, which see less of fine detail.
  - metrics: [psnr]
    set: {peak: max}
    why: The peak is the result's brightest pixel instead of 255.
  - metrics: [ssim]
    set: {combine: sum, window: box, window_size: 7, sample_variance: true}
    why: >-
      scikit-image's default window, a 7×7 box with variances times 49/48. The sources' values are added,
      so two sources can reach 2.
  - metrics: [ssim]
    set: {dynamic_range: 2}
    why: >-
      Older scikit-image took float images to span −1..1, but these span 0..255, so the constants C1 and
      C2 are some 16,000 times too small.
    bug: true
