# Twelve pansharpening methods under both protocols' indices, on a sensor simulated from colour photographs.
# Each photograph is the truth, so the same results get the indices that need a reference and those that do not.
# For real scenes, replace the sources with [pan.tif, ms.tif], name the sensor, and add `protocol: reduced`
# for the first table.
name: Pansharpening on a simulated sensor
sensor: generic

sources:
  astronaut: {simulate: sample:astronaut}
  coffee: {simulate: sample:coffee}

methods:
  [exp, brovey, gs, gsa, bt_h, bdsd, bdsd_pc, awlp, mtf_glp, mtf_glp_hpm, mtf_glp_fs, mtf_glp_hpm_r]

metrics: [pan_reduced, pan_full]

tables:
  - {name: reduced, title: "Reduced resolution: against the truth", metric: pan_reduced, mean_rank: true}
  - {name: full, title: "Full resolution: with no reference", metric: pan_full, mean_rank: true}
