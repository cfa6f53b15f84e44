summary: >-
  Vivone's MATLAB pansharpening toolbox, as in the DLPan-Toolbox, with the border cut of its demos. The
  standard profile shares its other oddities: SCC is a cosine with a false edge at the border, and D_λ, D_s and
  Khan's D_λ compare at the panchromatic size, where their papers compare at the multispectral one.
metrics: [q2n, q_avg, sam, ergas, scc, d_lambda, d_s, qnr, d_lambda_k, hqnr]
departures:
  - metrics: [q2n, q_avg, sam, ergas, scc]
    set: {cut: 21}
    why: >-
      The border is left out, unevenly: 20 pixels at the top and left, and 21 at the bottom and right.
      Set cut=0 for a paper that switched it off.
  - metrics: [q2n, d_lambda_k, hqnr]
    set: {rounding: always}
    why: Values are rounded to 16-bit counts whatever their scale, so data in 0..1 is left with two levels.
  - metrics: [q2n, d_lambda, d_s, qnr, d_lambda_k, hqnr]
    set: {flat: toolbox}
    why: >-
      Q2ⁿ divides by 2⁻⁵² where a band of the reference is flat, so the least difference gives that block 0.
      D_λ and D_s have no value at all if one block is flat in two bands.
  - metrics: [d_lambda, d_s, qnr, hqnr]
    set: {remainder: refuse}
    why: An image whose sides are not multiples of 32 has no value.
