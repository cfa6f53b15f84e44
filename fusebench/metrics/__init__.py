"""The metrics. Importing a family's module registers its metrics; this order is that of the listings."""
