"""The metrics. Importing a family's module registers its metrics; this order is that of the listings."""

from fusebench.metrics import (  # noqa: F401
    colour,
    detail,
    exposure,
    feature_information,
    gradient_field,
    multiscale_psnr,
    perception,
    phase,
    reference,
)
