from docs.generators.methods_page import PAGE, page


def test_the_methods_page_is_current():
    assert PAGE.read_text(encoding="utf-8") == page(), "run: make docs"
