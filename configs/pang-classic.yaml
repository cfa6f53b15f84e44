# Pang, Zhu and Guo 2013, with two MFI-WHU pairs for the paper's two scenes. Needs --data-dir.
#
#   fusebench run pang-classic --data-dir DIR
#
#   DIR/whu/source_1/1.jpg   and 2.jpg
#   DIR/whu/source_2/1.jpg
name: Pang, Zhu and Guo 2013, MFI-WHU scenes

sources:
  whu1: [whu/source_1/1.jpg, whu/source_2/1.jpg]
  whu2: [whu/source_1/2.jpg, whu/source_2/2.jpg]

methods:
  - mean
  - pca
  - {label: wavelet, name: dwt}

# MI and CC are summed over the three channels and both sources, so CC is near 6.
metrics:
  - {label: MI, name: mi, channels: sum, combine: sum}
  - {label: CC, name: cc, channels: sum, combine: sum}
  - {label: IDM, name: idm}
  - {label: Qabf, name: qabf}
  - qquat

tables:
  - {name: table1, title: "Table 1: the first scene", rows: metric, columns: method, scene: whu1}
  - {name: table2, title: "Table 2: the second scene", rows: metric, columns: method, scene: whu2}
