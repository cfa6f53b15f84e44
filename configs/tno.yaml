# Networks' results on the TNO infrared and visible pairs, scored as CDDFuse scores them. Needs --data-dir.
#
#   fusebench run tno --data-dir DIR
#
#   DIR/ir/01.png
#   DIR/vi/01.png
#   DIR/results/SeAFusion/01.png   add a folder of your own method's results beside it
name: TNO
profile: cddfuse

sources:
  tno: {folders: [ir, vi]}

methods:
  - {files: "results/{method}/{scene}.png"}
