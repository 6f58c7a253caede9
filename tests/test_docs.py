"""The examples of the README and the manual run, and what they name exists."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from hrvlearn.cli import main

ROOT = Path(__file__).parents[1]
PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(rf"hrvlearn ({'|'.join(main.commands)})( [^`#\n]*)")
OPTION = re.compile(r" (--?[a-z][a-z-]*)")
SCRIPT = re.compile(r"-m\s+(benchmarks|training)\.([a-z]\w+)")
HEADING = re.compile(r"^#+ (.+)", re.MULTILINE)
LOCAL_LINK = re.compile(r"\]\(([\w./-]*)#?([\w-]*)\)")

PAGES = {
    page.relative_to(ROOT).as_posix(): page.read_text(encoding="utf-8")
    for page in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
}
EXAMPLES = {
    page: blocks
    for page, text in PAGES.items()
    if (blocks := PYTHON_BLOCK.findall(text))
}


def test_the_readme_has_an_example():
    assert "README.md" in EXAMPLES


@pytest.mark.parametrize("page", EXAMPLES)
def test_examples_run_top_to_bottom(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HRVLEARN_DATA", str(tmp_path / "no-data"))
    namespace = {"__name__": "__main__"}
    for number, block in enumerate(EXAMPLES[page], 1):
        exec(compile(block, f"{page}, example {number}", "exec"), namespace)
    plt.close("all")


@pytest.mark.parametrize("page", PAGES)
def test_commands_have_the_options_that_a_page_shows(page):
    for name, arguments in COMMAND.findall(PAGES[page]):
        known = {flag for option in main.commands[name].params for flag in option.opts}
        assert set(OPTION.findall(arguments)) <= known, f"hrvlearn {name}{arguments}"


@pytest.mark.parametrize("page", PAGES)
def test_the_scripts_that_a_page_names_exist(page):
    for folder, name in SCRIPT.findall(PAGES[page]):
        assert (ROOT / folder / f"{name}.py").is_file()


def anchors(path):
    """Return the anchors that GitHub makes of a page's headings."""
    headings = HEADING.findall(path.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings}


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for name, anchor in LOCAL_LINK.findall(PAGES[page]):
        target = (ROOT / page).parent / name if name else ROOT / page
        assert target.exists()
        assert not anchor or anchor in anchors(target)
