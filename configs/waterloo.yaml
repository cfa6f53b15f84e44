# How well each metric follows viewers of exposure fusion, on the Waterloo database. Needs --data-dir.
#
#   fusebench run waterloo --data-dir DIR
#
# As its authors ship it:                                 or with a folder per method:
#
#   DIR/source image sequences/Balloons_Erik Reinhard/    DIR/sources/Balloons/
#   DIR/fused images/Balloons_Gu12.png                    DIR/fused/Gu12/Balloons.png
#   DIR/MOS.mat, DIR/imgName.mat                          DIR/viewers.csv
#
# The database is from the Image and Vision Computing Laboratory (IVC, https://ece.uwaterloo.ca/~z70wang/) at
# the University of Waterloo (UW, http://www.uwaterloo.ca). A publication that uses it must say so, and cite:
#   Kede Ma, Kai Zeng and Zhou Wang, "Perceptual Quality Assessment for Multi-Exposure Image Fusion",
#   IEEE Transactions on Image Processing, 2015.
#   Kai Zeng, Kede Ma, Rania Hassen and Zhou Wang, "Perceptual Evaluation of Multi-exposure Image Fusion
#   Algorithms", 6th International Workshop on Quality of Multimedia Experience (QoMEX), 2014.
name: Waterloo exposure fusion

sources:
  waterloo:
    stacks: {either: [source image sequences, sources]}
    named_after: {either: ["fused images/{scene}_Gu12.png", fused/Gu12]}

methods:
  - files: {either: ["fused images/{scene}_{method}.png", "fused/{method}"]}

# -m all measures every metric, which takes several minutes.
metrics: [mef_quality, mef_ssim, viff, qabf, ssim, mi, cc, en, sd, sf]

subjective:
  file: {either: [MOS.mat, viewers.csv]}
  kind: score

tables:
  - name: methods
    title: The methods, by the viewers and by two metrics
    metric: [viewers, mef_quality, mef_ssim]
    note: The exponents of mef_quality were fitted to 11 of this database's 17 scenes.
