summary: The PyTorch evaluator of IVIF_ZOO (Liu et al. 2024).
metrics: [ce, nmi, ncie, te, ei, qy, qcb, en, mi, sf, ag, sd, cc, scd, vif, mse, psnr, qabf, nabf, ssim, ms_ssim]
names:
  {ce: CE, nmi: NMI, ncie: QNCIE, te: TE, ei: EI, qy: Qy, qcb: Qcb, en: EN, mi: MI, sf: SF, ag: AG, sd: SD, cc: CC,
   scd: SCD, vif: VIF, mse: MSE, psnr: PSNR, qabf: Qabf, nabf: Nabf, ssim: SSIM, ms_ssim: MS_SSIM}
tolerances: {ce: 1e-4, en: 1e-5, vif: 2e-4, ssim: 2e-3, ms_ssim: 1e-4}
departures:
  - set: {channels: pillow}
    why: Grey is that of Pillow, whose weights are 0.299, 0.587 and 0.114 cut to 16 bits.
  - metrics: [ce]
    set: {formula: sigmoid}
    why: >-
      It is the binary cross entropy of the sigmoids of the 0..255 levels, not that of histograms. Only
      levels under about 17 count.
    bug: true
  - metrics: [nmi]
    set: {formula: source_entropies}
    why: Twice the mutual information is divided by the sources' entropies, without the result's.
  - metrics: [ncie]
    set: {formula: pearson}
    why: The matrix holds Pearson's linear correlations instead of the mutual information.
    bug: true
  - metrics: [te]
    set: {formula: shannon}
    why: It is H(A) + H(B) − H(F) in Shannon's bits, which is highest for a blank result.
    bug: true
  - metrics: [ei]
    set: {formula: zero_padded}
    why: The image is padded with zeros, so its border counts as an edge.
  - metrics: [qy]
    set: {formula: row_window}
    why: The window is seven equal rows of a Gaussian and sums to 7, so the variances are negative.
    bug: true
  - metrics: [qcb]
    set: {formula: half_frequency}
    why: The images are scaled to 0..1 without rounding, and the eye's filter is read at half the frequency.
  - metrics: [sf]
    set: {divisor: differences}
    why: Each direction's sum is divided by its number of differences instead of by H·W.
  - metrics: [ag]
    set: {differences: central}
    why: Central differences, one-sided at the borders, which see less of fine detail.
  - metrics: [vif]
    set: {formula: off_centre}
    why: The images are padded with zeros, and the windows are off centre and too narrow.
    bug: true
  - metrics: [mse]
    set: {scale: 1}
    why: Pixels are on the 0..1 scale, so the value is 65,025 times smaller.
  - metrics: [psnr]
    set: {scale: 1}
    why: The error is on the 0..1 scale but the peak is still 255, so the value is 48.13 dB too high.
    bug: true
  - metrics: [qabf]
    set: {equal_strength: g}
    why: >-
      Where the source's and the result's edges are equally strong, their ratio is taken to be that
      strength instead of 1.
    bug: true
  - metrics: [nabf]
    set: {formula: no_floor}
    why: An edge weaker than 2 weighs 0 instead of 0.001.
  - metrics: [ssim, ms_ssim]
    set: {combine: sum}
    why: The sources' values are added, so two sources can reach 2.
  - metrics: [ssim]
    set: {dynamic_range: 1}
    why: The pixels are multiplied by 255 once more, so the constants C1 and C2 are 65,025 times too small.
    bug: true
  - metrics: [ms_ssim]
    set: {formula: unit_constants}
    why: >-
      The constants C1 and C2 are 65,025 times too small, and an odd side gets a line of zeros in front
      before it is halved.
    bug: true
