# The multi-focus survey of Liu et al. (2020), with its authors' conventions. Needs --data-dir.
#
#   fusebench run mfif --data-dir DIR
#
#   DIR/sources/g_01_1.tif
#   DIR/sources/g_01_2.tif
#   DIR/fused/g_01_dwt.tif         add your own method's results here, named alike
#
# A method that lacks some scenes, such as the colour ones, is reported, and the exit code is 3.
name: Multi-focus survey
profile: mfif

sources:
  mfif: {folders: ["sources/{scene}_1.tif", "sources/{scene}_2.tif"]}

methods:
  - {files: "fused/{scene}_{method}.tif"}
