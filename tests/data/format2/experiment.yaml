# With out/, a snapshot of the output of fusebench 0.3. Never regenerate either.
name: Format 2
align: crop
datasets:
  Clips:
    folders: [a, b]
    metrics: [qabf, ifd_mi]
    methods: [{label: Cut, files: Cut}, {label: Copy, files: Copy}]
  Stills:
    folders: [still/a, still/b]
    metrics: [qabf, idm, map50]
    methods: [{label: Cut, files: still/Cut}, {label: Copy, files: still/Copy}]
    task: {labels: labels, predictions: "predictions/{method}", classes: [person]}
style: {digits: 2}
