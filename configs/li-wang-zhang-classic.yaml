# Li, Wang and Zhang 2005 on a defocused clock and the paper's own OCTEC pair. Needs --data-dir.
#
#   fusebench run li-wang-zhang-classic --data-dir DIR
#
#   DIR/classic/clock_a.bmp
#   DIR/classic/octec_vis.png
#   DIR/classic/octec_ir.png
name: Li, Wang and Zhang 2005, classic scenes

sources:
  clock: {defocus: classic/clock_a.bmp, sigma: 3}
  octec: [classic/octec_vis.png, classic/octec_ir.png]

methods:
  - label: signal_ratio
    name: dwt
    rule: signal_ratio
    mask: mean
    mask_size: [1, 3, 5, 7, 9, 11]
    threshold: [0, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]
  - label: signal_ratio
    name: dwt
    rule: signal_ratio
    mask: [lowpass, highpass]
    threshold: [0, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]
  - {name: dwt, rule: [contrast, channel, burt]}
  - {label: burt, name: dwt, rule: burt, mask: mean, mask_size: [1, 3, 5, 7, 9, 11]}

# The paper's RMSE and EFQI.
metrics: [ref_rmse, qe]

tables:
  - name: table1
    title: "Table 1: RMSE against the mask and the threshold T"
    rows: mask
    columns: threshold
    scene: clock
    metric: ref_rmse
    method: signal_ratio
    mask_size: 3
    plot: lines
  - name: table2
    title: "Table 2: EFQI against the mask and the threshold T"
    rows: mask
    columns: threshold
    scene: octec
    metric: qe
    method: signal_ratio
    mask_size: 3
    plot: lines
  - name: figure5a
    title: "Figure 5: RMSE against the mean mask's size and T"
    rows: mask_size
    columns: threshold
    scene: clock
    metric: ref_rmse
    method: signal_ratio
    mask: mean
    plot: lines
  - name: figure5b
    title: "Figure 5: EFQI against the mean mask's size and T"
    rows: mask_size
    columns: threshold
    scene: octec
    metric: qe
    method: signal_ratio
    mask: mean
    plot: lines
  - name: table3
    title: "Table 3: RMSE of four rules"
    rows: metric
    columns: rule
    scene: clock
    metric: ref_rmse
    rule: [contrast, channel, burt, signal_ratio]
    mask: lowpass
    threshold: 0.7
  - name: table4
    title: "Table 4: EFQI of four rules"
    rows: metric
    columns: rule
    scene: octec
    metric: qe
    rule: [contrast, channel, burt, signal_ratio]
    mask: lowpass
    threshold: 0.7
  - name: table5
    title: "Table 5: the cost of two rules with an n×n mask"
    rows: rule
    columns: mask_size
    scene: clock
    metric: time
    rule: [burt, signal_ratio]
    mask: mean
    threshold: 0.7
    note: >-
      Each is one timing, with the transforms. Per coefficient the paper counts 6n² + 1 multiplications and
      3n² − 2 additions for burt, and 2n² + 1 and 2n² − 2 for signal_ratio.
