# Medical fusion on whichever pairs of the Harvard Whole Brain Atlas you have. Needs --data-dir.
#
#   fusebench run harvard --data-dir DIR --digits 2 --format latex
#
#   DIR/CT-MRI/CT/16009.png
#   DIR/CT-MRI/MRI/16009.png             likewise PET-MRI and SPECT-MRI; for one set, DIR/CT and DIR/MRI will do
#   DIR/results/Ours/CT-MRI/16009.png    a folder for each method; DIR/CT-MRI/results/Ours will do too
#
# PET and SPECT are in false colour, and are scored by their luma, as is usual.
name: Harvard medical pairs

datasets:
  CT-MRI:
    optional: true
    folders:
      - either: [CT-MRI/test/CT, CT-MRI/CT, CT]
      - either: [CT-MRI/test/MRI, CT-MRI/MRI, MRI]
  PET-MRI:
    optional: true
    folders:
      - either: [PET-MRI/test/PET, PET-MRI/PET, PET]
      - either: [PET-MRI/test/MRI, PET-MRI/MRI, MRI]
  SPECT-MRI:
    optional: true
    folders:
      - either: [SPECT-MRI/test/SPECT, SPECT-MRI/SPECT, SPECT]
      - either: [SPECT-MRI/test/MRI, SPECT-MRI/MRI, MRI]

methods:
  - laplacian   # a classic baseline, so that the sets alone give a table
  - files: {either: ["results/{method}/{dataset}", "results/{dataset}/{method}", "{dataset}/results/{method}"]}
    optional: true

metrics: [ivif]
