# The MEFB benchmark of multi-exposure fusion, with its author's conventions. Needs --data-dir.
#
#   fusebench run mefb --data-dir DIR
#
#   DIR/A/Door.jpg
#   DIR/B/Door.jpg
#   DIR/fused/Door_DEM.jpg     add your own method's results here, named alike
name: MEFB
profile: mefb

sources:
  mefb: {folders: [A, B]}

methods:
  - {files: "fused/{scene}_{method}.jpg"}
