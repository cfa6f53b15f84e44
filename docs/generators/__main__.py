"""Write the pages that come from the registries."""

from docs.generators import methods_page, metrics_page

for generator in (metrics_page, methods_page):
    generator.PAGE.write_text(generator.page(), encoding="utf-8", newline="\n")
