summary: imageFusionMetrics, the MATLAB toolbox of Liu et al. (2012), with its optional Q_W.
metrics: [nmi, te, ncie, qabf, qm, qsf, qp, qs, qc, qy, qcv, qcb, qw]
names:
  {nmi: QMI, te: QTE_nava, ncie: QNCIE, qabf: QG, qm: QM, qsf: QSF, qp: QP, qs: QS, qc: QC, qy: QY, qcv: QCV,
   qcb: QCB, qw: QW}
tolerances: {qc: 1e-2, qy: 2e-3}
departures:
  - metrics: [te]
    set: {formula: nava}
    why: >-
      Nava's normalised form, of order 0.43137, on images stretched to 0..255. Each image's histogram is
      read at the other's level.
    bug: true
  - metrics: [qabf]
    set: {formula: pixel_mean}
    why: >-
      The sigmoids have other constants, and the weighted share is taken at each pixel and then averaged,
      so flat areas count as much as strong edges.
  - metrics: [qm]
    set: {formula: band_sum}
    why: >-
      The three bands are added, and an odd last row or column is dropped at each level. Where both sides
      are multiples of 4, the value is three times the standard one.
  - metrics: [qs, qw]
    set: {formula: ssim_window}
    why: The window and the constants are those of ssim, not an 8×8 box and tiny constants.
  - metrics: [qc]
    set: {formula: clipped_noisy}
    why: >-
      Where the weight λ leaves 0..1, the window's score is set to 0 or 1 instead of λ. A flat window
      scores rounding noise, of any size: ours is Octave's, and MATLAB's differs.
    bug: true
