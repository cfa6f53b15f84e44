# With out/, a snapshot of the output of fusebench 0.2. Never regenerate either.
name: Release 0.2
seed: 2
align: crop
sources:
  clips: {folders: [a, b]}
methods:
  - {name: mean, degrade: gaussian_noise}
  - {label: Cut, files: Cut}
  - {label: Copy, files: Copy}
metrics: [qabf, ssim, vif, idm, mi]
