"""The metrics. Importing a family's module registers its metrics; this order is that of the listings."""

from fusebench.metrics import (  # noqa: F401
    colour,
    detail,
    differences,
    edge_losses,
    edges,
    exposure,
    feature_information,
    fidelity,
    gradient_field,
    information,
    multiscale_psnr,
    perception,
    phase,
    piella,
    reference,
    single_image,
    structure,
    structure_choice,
)
