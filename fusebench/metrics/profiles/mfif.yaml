summary: The MATLAB code of the multi-focus fusion survey (Liu et al. 2020).
metrics: [nmi, ncie, qabf, qp, qe, qy, qcb, qcv]
tolerances: {qe: 1e-4, qy: 2e-3}
departures:
  - metrics: [qabf]
    set: {zero_sx: epsilon}
    why: >-
      Where the horizontal gradient is 0 it is replaced by 1e-5, so the direction there is −π/2, 0 or π/2
      by the sign of the vertical gradient, instead of always π/2.
  - metrics: [qe]
    set: {exponents: one}
    why: Both factors have the exponent 1 instead of ½, so the value is the square of the standard one.
