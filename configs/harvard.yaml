# Medical fusion on whichever pairs of the Harvard Whole Brain Atlas you have. Needs --data-dir.
#
#   fusebench run harvard --data-dir DIR --digits 2 --format latex
#
#   DIR/CT-MRI/CT/16009.png
#   DIR/CT-MRI/MRI/16009.png             likewise PET-MRI and SPECT-MRI
#   DIR/results/Ours/CT-MRI/16009.png    a folder for each method; DIR/CT-MRI/Ours will do too
#
# For one set, DIR/CT, DIR/MRI and DIR/Ours will do.
#
# PET and SPECT are in false colour, and are scored by their luma, as is usual.
name: Harvard medical pairs

datasets:
  CT-MRI:
    optional: true
    folders:
      - either: [MyDatasets/CT-MRI/test/CT, CT-MRI/test/CT, CT-MRI/CT, MRI_CT/CT, MRI-CT/CT, CT]
      - either: [MyDatasets/CT-MRI/test/MRI, CT-MRI/test/MRI, CT-MRI/MRI, MRI_CT/MRI, MRI-CT/MRI, MRI]
  PET-MRI:
    optional: true
    folders:
      - either: [MyDatasets/PET-MRI/test/PET, PET-MRI/test/PET, PET-MRI/PET, MRI_PET/PET, MRI-PET/PET, PET]
      - either: [MyDatasets/PET-MRI/test/MRI, PET-MRI/test/MRI, PET-MRI/MRI, MRI_PET/MRI, MRI-PET/MRI, MRI]
  SPECT-MRI:
    optional: true
    folders:
      - either: [MyDatasets/SPECT-MRI/test/SPECT, SPECT-MRI/test/SPECT, SPECT-MRI/SPECT, MRI_SPECT/SPECT, MRI-SPECT/SPECT, SPECT]
      - either: [MyDatasets/SPECT-MRI/test/MRI, SPECT-MRI/test/MRI, SPECT-MRI/MRI, MRI_SPECT/MRI, MRI-SPECT/MRI, MRI]

methods:
  - laplacian   # a classic baseline, so that the sets alone give a table
  - files:
      either:
        - results/{method}/{dataset}
        - results/{dataset}/{method}
        - "{dataset}/results/{method}"
        - "{dataset}/{method}/{scene}.png"
        - results/{method}
        - "{method}/{scene}.png"
    optional: true

metrics: [ivif]
