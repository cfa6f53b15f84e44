summary: Hui Li's MATLAB scripts, of DenseFuse, NestFuse and RFN-Nest.
metrics: [en, sd, mi, nabf, scd, mef_ssim, ssim, fmi_pixel, fmi_dct, fmi_wavelet, qabf]
names:
  {en: EN, sd: SD, mi: MI, nabf: Nabf, scd: SCD, mef_ssim: MS_SSIM, ssim: SSIMa, fmi_pixel: FMI_pixel,
   fmi_dct: FMI_dct, fmi_wavelet: FMI_w, qabf: Qabf}
tolerances: {fmi_pixel: 1e-4, qabf: 1e-2}
unchecked: [fmi_dct, fmi_wavelet]
departures:
  - metrics: [sd]
    set: {formula: root_sum}
    why: >-
      √Σ (F − mean)² on the 0..1 scale is not divided by the number of pixels, so the value is √(H·W)/255
      times the standard one, and grows with the image.
    bug: true
  - metrics: [mi]
    set: {formula: twice_entropy}
    why: Each joint entropy comes out as 0, so the value is twice the result's entropy, whatever the sources.
    bug: true
  - metrics: [nabf]
    set: {formula: unweighted}
    why: >-
      Pixels are on the 0..1 scale, where no edge reaches the threshold of 2, so flat areas weigh as much
      as edges. Rounding decides which of two equal edges is the stronger.
    bug: true
  - metrics: [ssim]
    set: {formula: full_size}
    why: MATLAB's own ssim repeats the edge pixels, and averages over a window around every pixel.
  - metrics: [fmi_pixel]
    set: {formula: edge_maps}
    why: >-
      The features are binary edge maps, not the pixels. Most windows of such a map are empty, and those
      score 1.
    bug: true
  - metrics: [qabf]
    set: {formula: unit_scale}
    why: >-
      Where the source's and the result's edges are equally strong, their ratio is taken to be that
      strength on the 0..1 scale instead of 1. Rounding decides which are equal: ours is Octave's, and
      MATLAB's value may differ by 1%.
    bug: true
