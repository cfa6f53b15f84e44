# The VIFB benchmark of visible and infrared fusion, with its authors' conventions. Needs --data-dir.
#
#   fusebench run vifb --data-dir DIR
#
#   DIR/VI/carLight.jpg
#   DIR/IR/carLight.jpg
#   DIR/fused/carLight_ADF.jpg     add your own method's results here, named alike
name: VIFB
profile: vifb

sources:
  vifb: {folders: [VI, IR]}

methods:
  - {files: "fused/{scene}_{method}.jpg"}
