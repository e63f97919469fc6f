"""Each page's commands run and print what it shows, and its links lead somewhere."""

import re
import subprocess

import pytest
from pages import BUILD, PAGES, ROOT, RUN_ELSEWHERE, blocks, text_of


def prose_of(page):
    return re.sub(r"^```.*?^```$", "", text_of(page), flags=re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", PAGES)
def test_the_commands_run_and_print_what_the_page_shows(follow, page):
    printed = follow(page).output.splitlines()
    for language, content in blocks(page):
        # A block with no language might be a command that nothing runs.
        assert language in ("sh", "python", "text", "csv", "json", "cpp", "diagram"), content
        if language == "text":
            assert [line for line in content.splitlines() if line not in [*printed, "..."]] == []


@pytest.mark.parametrize("command", RUN_ELSEWHERE)
def test_the_other_commands_are_run_by_the_checks(command):
    script, words = RUN_ELSEWHERE[command]
    assert words in text_of(script)
    assert any(command in text_of(page) for page in PAGES)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", prose_of(page)):
        target = (ROOT / page).parent / path if path else ROOT / page
        assert target.exists(), path
        assert not anchor or anchor in anchors_of(target), f"{path}#{anchor}"


def test_the_readme_leads_to_every_page():
    pages = [page for page in PAGES if page.startswith("docs/")]
    assert [page for page in pages if f"({page})" not in text_of("README.md")] == []


def test_the_options_in_the_prose_exist():
    commands = [["takens", name] for name in ("fit", "simulate", "design", "study", "plugins")]
    helps = "".join(
        subprocess.check_output([BUILD / "bin" / program, *words, "--help"], text=True)
        for program, *words in [*commands, ["takens-conformance"]]
    )
    of_other_programs = {"--write", "--draws", "--bind-to"}
    known = set(re.findall(r"--[a-z-]+", helps)) | of_other_programs
    for page in PAGES:
        code = " ".join(re.findall(r"`([^`]*)`", prose_of(page)))
        assert set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", code)) <= known, page
