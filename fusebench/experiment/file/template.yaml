# An experiment to start from. It runs as it is:  fusebench run experiment.yaml --out results
# Relative paths start from this file's folder, or from --data-dir.

name: My experiment
profile: standard   # or a toolbox's conventions: see `fusebench list profiles`
seed: 0             # for random steps

# Each scene's name, and its images.
sources:
  brain: [sample:brain_t1, sample:brain_pd]
  camera: {defocus: sample:camera, sigma: 3}   # makes a multi-focus pair, and is its reference
  # clock: {images: [near.png, far.png], reference: sharp.png}
  # tno: {folders: [tno/ir, tno/vi]}           # a scene for each file name that the folders share
  # sice: {stacks: exposures}                  # a scene for each subfolder, with any number of sources

# For several data sets side by side, write this in place of the sources above:
# sources: ["data/{dataset}/ir", "data/{dataset}/vi"]

# See `fusebench list methods`. A list in place of a value is swept.
methods:
  - mean
  - laplacian
  - {name: dwt, rule: signal_ratio, threshold: [0.2, 0.6]}
  - {label: Noisy DWT, name: dwt, degrade: {name: salt_pepper, density: 0.01}}
  # - {label: SeAFusion, files: "results/SeAFusion/{scene}.png"}           # fused elsewhere
  # - {label: Ours, name: onnx, model: net.onnx}                           # your network
  # - {label: Mine, command: [python, fuse.py, "{sources}", "{output}"]}   # needs --allow-commands

# See `fusebench list metrics` and `fusebench list suites`.
metrics: [qabf, mi, ssim, {name: qgrad, block_size: 4}]
# block_sizes: [2, 4, 8, 16]                   # sweeps every metric that has a block_size

# subjective: {file: viewers.csv, kind: rank}  # people's ranks, or with `kind: score` their scores
# require: ["qabf@laplacian>=0.5"]             # exit code 1 if this does not hold

# style: {digits: 2, rename: {laplacian: LP}}  # how the tables look

# Rows and columns take dataset, scene, method, metric or a swept parameter. Any other key filters.
tables:
  - {name: scores, title: Means over the scenes, mean_rank: true}
  - {name: qabf, title: Edge transfer in each scene, rows: method, columns: scene, metric: qabf}
