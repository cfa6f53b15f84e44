# Pang, Zhu and Guo 2013: the colour index qquat on two colour multi-focus scenes. Tables 1 and 2.
name: Pang, Zhu and Guo 2013

sources:
  coffee: {defocus: sample:coffee, sigma: 3}
  astronaut: {defocus: sample:astronaut, sigma: 3}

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
  - {name: table1, title: "Table 1: the first scene", rows: metric, columns: method, scene: coffee}
  - {name: table2, title: "Table 2: the second scene", rows: metric, columns: method, scene: astronaut}
