# Wang and Ye 2006: the gradient-field index qgrad on good and spoilt results. Tables 1 to 4 and Figure 3.
name: Wang and Ye 2006

sources:
  brain: [sample:brain_t1, sample:brain_pd]
  coffee: {defocus: sample:coffee, sigma: 3}
  camera: {defocus: sample:camera, sigma: 3}
  cat: {defocus: sample:chelsea, sigma: 3}
  astronaut: {defocus: sample:astronaut, sigma: 3}

methods:
  - {label: CMWCV, name: cmwcv}
  - {label: DWT, name: dwt, rule: consistency}
  - {label: DWT-SPN, name: dwt, rule: consistency, degrade: salt_pepper}
  - {label: DWT-MWGN, name: dwt, rule: consistency, degrade: speckle}
  - {label: DWT-AWGN, name: dwt, rule: consistency, degrade: gaussian_noise}
  - {label: Contrast-π, name: contrast_pi}

# The paper's Q^v, Q_AB|F, Xydeas and MI.
metrics:
  - qgrad_vector
  - {name: qgrad, block_size: [2, 4, 6, 8, 10, 12, 14, 16]}
  - qabf
  - mi

subjective: {file: wang-ye-ranks.csv, kind: rank, label: paper's PR}

tables:
  - name: table1
    title: "Table 1: two methods under four metrics"
    scene: coffee
    method: [DWT, CMWCV]
    metric: [qgrad_vector, "qgrad:block_size=8", qabf, mi]
    note: This scene stands in for the paper's satellite picture.
  - name: table2
    title: "Table 2: good and spoilt results"
    scene: brain
    metric: [qgrad_vector, "qgrad:block_size=8", qabf, mi, viewers]
    note: PR is the mean rank that 16 viewers gave to the paper's pictures, not to these.
  - name: table3
    title: "Table 3: three more scenes"
    columns: scene
    scene: [camera, cat, astronaut]
    method: [DWT, CMWCV]
    metric: "qgrad:block_size=8"
    note: These scenes stand in for CT-MR, pepsi and gun, which wang-ye-classic has.
  - name: table4
    title: "Table 4 and Figure 3: against the block size N"
    columns: block_size
    scene: brain
    metric: qgrad
    plot: lines
