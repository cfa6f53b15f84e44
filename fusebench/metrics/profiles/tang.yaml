summary: Linfeng Tang's MATLAB evaluation scripts.
metrics: [en, mi, psnr, mse, sf, sd, vif, ag, cc, scd, qabf, nabf, ssim, mef_ssim, fmi_pixel, fmi_dct, fmi_wavelet]
names:
  {en: EN, mi: MI, psnr: PSNR, mse: MSE, sf: SF, sd: SD, vif: VIF, ag: AG, cc: CC, scd: SCD, qabf: Qabf, nabf: Nabf,
   ssim: SSIM, mef_ssim: MS_SSIM, fmi_pixel: FMI_pixel, fmi_dct: FMI_dct, fmi_wavelet: FMI_w}
tolerances: {fmi_pixel: 1e-4}
unchecked: [fmi_wavelet]
departures:
  - metrics: [mse]
    set: {scale: 1}
    why: Pixels are on the 0..1 scale, so the value is 65,025 times smaller.
  - metrics: [psnr]
    set: {scale: 1}
    why: The error is on the 0..1 scale but the peak is still 255, so the value is 48.13 dB too high.
    bug: true
  - metrics: [mi]
    set: {joint_top: 254}
    why: The joint histogram counts level 255 as 254, while each image's own histogram does not.
    bug: true
  - metrics: [sf]
    set: {divisor: differences}
    why: Each direction's sum is divided by its number of differences instead of by H·W.
  - metrics: [ag]
    set: {differences: central, divisor: inner}
    why: >-
      Central differences, one-sided at the borders, which see less of fine detail. They are summed over
      all pixels but divided by (H−1)(W−1).
  - metrics: [qabf]
    set: {equal_strength: g}
    why: >-
      Where the source's and the result's edges are equally strong, their ratio is taken to be that
      strength instead of 1.
    bug: true
  - metrics: [nabf]
    set: {rotated: true}
    why: The arguments are passed in the wrong order, so A is scored as the fusion of B and F.
    bug: true
  - metrics: [ssim]
    set: {formula: full_size}
    why: MATLAB's own ssim repeats the edge pixels, and averages over a window around every pixel.
  - metrics: [ssim]
    set: {dynamic_range: 1}
    why: >-
      MATLAB takes floats to span 0..1, but these span 0..255, so the constants C1 and C2 are 65,025 times
      too small.
    bug: true
  - metrics: [fmi_pixel]
    set: {formula: edge_maps}
    why: >-
      The features are binary edge maps, not the pixels. Most windows of such a map are empty, and those
      score 1.
    bug: true
