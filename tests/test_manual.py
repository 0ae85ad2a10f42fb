"""What the manual points at exists."""

import re

from tests.support.reference import ROOT, reference

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_every_link_leads_to_a_page_and_a_heading():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
                assert anchor in anchors, (page.name, file, anchor)


def test_every_source_path_that_a_page_names_exists():
    parts = [ROOT / part for part in ("libs", "services", "tools")]
    packages = {folder.name: part for part in parts for folder in part.iterdir()}
    pattern = rf"`(?:libs/|services/|tools/)?(({'|'.join(packages)})/[\w/.]+)`"
    named = {match for page in PAGES for match in re.findall(pattern, page.read_text())}
    assert len(named) > 40
    assert [path for path, package in named if not (packages[package] / path).exists()] == []


def test_conformance_has_a_row_for_each_clause_and_a_test_for_what_is_done():
    table = (ROOT / "docs/conformance.md").read_text()
    rows = re.findall(r"^\| (\d[^|]*) \| [^|]* \| ([^|]*) \| ?([^|]*?) ?\|$", table, re.MULTILINE)
    for _, state, test in rows:
        if not state.startswith("Not done: "):
            name, file = re.fullmatch(r"\[(\w+)\]\(\.\./(.*)\)", test).groups()
            assert f"def test_{name}(" in (ROOT / file).read_text(), name

    listed = [f"{clause}." for clauses, _, _ in rows for clause in clauses.split(", ")]
    text = reference("3gpp/stage2/TS23288-full.txt").read_text()
    clauses = re.findall(r"^#{2,3} ((?:[5-9]|10)[A-C]?\.\S+) (?!Void|General)", text, re.MULTILINE)
    assert len(clauses) > 150
    left_out = [
        clause
        for clause in clauses
        if not any(f"{clause}.".startswith(row) or row.startswith(f"{clause}.") for row in listed)
    ]
    assert left_out == []
