"""Write the page of warnings and errors. Run it from the root: python -m docs.codes."""

from pathlib import Path

from testbed import codes_page

Path(__file__).with_suffix(".md").write_text(codes_page(), "utf-8")
