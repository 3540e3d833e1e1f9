"""Rewrite the tables of warnings and errors. Run it from the root: python -m docs.codes."""

from pathlib import Path

from testbed import codes_page

page = Path(__file__).with_suffix(".md")
page.write_text(codes_page(page.read_text("utf-8")), "utf-8")
