summary: Linfeng Tang's MATLAB evaluation scripts, without their SSIM, wavelet FMI and "FMI_pixel".
metrics: [en, mi, psnr, mse, sf, sd, vif, ag, cc, scd, qabf, nabf, mef_ssim, fmi_dct]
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
