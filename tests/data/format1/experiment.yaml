# With out/, a snapshot of our own output in format 1. Never regenerate either.
name: Format 1
seed: 1
sources:
  camera: {images: [a.png, b.png], reference: f.png}
methods:
  - {name: dwt, levels: [1, 2]}
  - {label: Theirs, files: f.png}
metrics: [sd, qgrad, mspsnr, ref_psnr, ms_ssim]
block_sizes: [4]
max_scale: 2
subjective: {file: viewers.csv, kind: rank}
require: ["sd@Theirs>0"]
tables:
  - {name: levels, title: By level, rows: levels, columns: metric}
