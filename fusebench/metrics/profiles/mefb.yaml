summary: MEFB, the MATLAB benchmark of multi-exposure fusion (Zhang 2021).
metrics: [ce, en, fmi_pixel, nmi, psnr, ncie, te, ag, ei, qabf, qp, sd, sf, qc, qw, qy, mef_ssim, qcb, qcv, viff]
names:
  {ce: Cross_entropy, en: Entropy, fmi_pixel: FMI, nmi: NMI, psnr: Psnr, ncie: Qncie, te: TE, ag: Avg_gradient,
   ei: Edge_intensity, qabf: Qabf, qp: Qp, sd: SD, sf: Spatial_frequency, qc: Qc, qw: Qw, qy: Qy,
   mef_ssim: MEF_SSIM, qcb: Qcb, qcv: Qcv, viff: VIF}
tolerances: {qcb: 2e-4, viff: 1e-4}
not_reproduced:
  qc: it depends on rounding noise in flat windows, and differed from ours by up to 9%
  qy: it depends on rounding noise in flat windows, and differed from ours by up to 13%
departures:
  - metrics: [ce, en, fmi_pixel, nmi, psnr, ncie, te, ag, ei, qabf, qp, sd, sf, qc, qw, qy, qcb, qcv, viff]
    set: {channels: mean}
    why: R, G and B are scored apart and averaged.
  - metrics: [fmi_pixel]
    set: {formula: edge_maps}
    why: >-
      The features are binary edge maps, not the pixels. Most windows of such a map are empty, and those
      score 1.
  - metrics: [psnr]
    set: {error: root_sum}
    why: √(Σ error²)/(H·W) is taken for the mean squared error, so the value is near 58 dB for any picture.
    bug: true
  - metrics: [te]
    set: {formula: transposed}
    why: >-
      The images are stretched to 0..255, and each one's histogram is read at the other's level, which
      makes the value many times larger.
    bug: true
  - metrics: [ag]
    set: {differences: central, divisor: inner}
    why: >-
      Central differences, one-sided at the borders, which see less of fine detail. They are summed over
      all pixels but divided by (H−1)(W−1).
  - metrics: [qabf]
    set: {equal_strength: 255g}
    why: >-
      Where the source's and the result's edges are equally strong, their ratio is taken to be 255 times
      that strength instead of 1.
    bug: true
  - metrics: [qc]
    set: {formula: clipped}
    why: >-
      Where the weight λ leaves 0..1, the window's score is set to 0 or 1 instead of λ. In flat windows,
      which clipped exposures have many of, rounding noise decides that.
    bug: true
  - metrics: [qw]
    set: {formula: edge_images}
    why: >-
      It scores the edge images, not the images, and so is the edge factor of qe. The window and the
      constants are those of ssim.
    bug: true
