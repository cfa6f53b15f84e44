# The main table of infrared and visible fusion, on whichever of five public sets you have. Needs --data-dir.
#
#   fusebench run infrared --data-dir DIR --digits 2 --format latex
#
#   DIR/MSRS/ir/00004N.png
#   DIR/MSRS/vi/00004N.png             likewise TNO, RoadScene, M3FD and LLVIP, or as their authors ship them
#   DIR/results/Ours/MSRS/00004N.png   a folder for each method; DIR/MSRS/results/Ours will do too
#
# Papers use different parts of these sets, so say which scenes you used. --scenes takes a file of names.
name: Infrared and visible fusion

datasets:
  MSRS:
    optional: true
    folders:
      - either: [MSRS/test/ir, MSRS-main/test/ir, MSRS/ir]
      - either: [MSRS/test/vi, MSRS-main/test/vi, MSRS/vi, MSRS/vis]
  TNO:
    optional: true
    folders:
      - TNO/ir
      - either: [TNO/vi, TNO/vis]
  RoadScene:
    optional: true
    folders:
      - either: [RoadScene/ir, RoadScene/cropinfrared, RoadScene-master/cropinfrared]
      - either: [RoadScene/vi, RoadScene/vis, RoadScene/crop_LR_visible, RoadScene-master/crop_LR_visible]
  M3FD:
    optional: true
    folders:
      - either: [M3FD/M3FD_Fusion/Ir, M3FD_Fusion/Ir, M3FD/ir]
      - either: [M3FD/M3FD_Fusion/Vis, M3FD/M3FD_Fusion/vi, M3FD_Fusion/Vis, M3FD_Fusion/vi, M3FD/vi, M3FD/vis]
  LLVIP:
    optional: true
    folders:
      - either: [LLVIP/infrared/test, LLVIP/ir]
      - either: [LLVIP/visible/test, LLVIP/vi, LLVIP/vis]

methods:
  - laplacian   # a classic baseline, so that the sets alone give a table
  - files:
      either:
        - results/{method}/{dataset}
        - results/{dataset}/{method}
        - "{dataset}/results/{method}"
        - results/{method}   # if you have one set only
    optional: true

metrics: [ivif]
