"""The examples in the docstrings and the manual run, and the manual covers the public names."""

import doctest
import importlib
import importlib.util
import inspect
import linecache
import pkgutil
import re
import shlex
from dataclasses import is_dataclass
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from numpydoc.validate import validate

import isfe
from isfe._cli.main import main
from surface import public_objects

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```(python|sh)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.M | re.S)


def test_docstrings():
    modules = [
        importlib.import_module(found.name)
        for found in pkgutil.walk_packages(isfe.__path__, "isfe.")
    ]
    finder, runner = doctest.DocTestFinder(), doctest.DocTestRunner()
    examples = [
        each for module in modules for each in finder.find(module, extraglobs={"isfe": isfe})
    ]
    if not importlib.util.find_spec("ot"):  # POT may have no wheel for the newest Python
        examples = [each for each in examples if "._alignment." not in each.name]
    linecache.clearcache()  # or each example would check the date of every file that was searched
    for example in examples:
        runner.run(example)
        plt.close("all")
    assert runner.tries > 30
    assert not runner.failures


def run_block(language, code, names):
    if language == "python":
        exec(code, names)
        plt.close("all")
    for line in code.splitlines() if language == "sh" else ():
        if line.startswith("isfe "):
            assert main(shlex.split(line, comments=True)[1:]) == 0


def words_of(text):
    return " ".join(text.split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.filterwarnings("ignore::isfe.InputWarning")
@pytest.mark.usefixtures("coarse_pictures", "two_threads")
def test_pages_run_and_print_what_they_show(page, scratch, capsys):
    """A block of text right after an example is its output, in which "..." skips something."""
    text, names = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    for language, code, shown in EXAMPLE.findall(text):
        run_block(language, code, names)
        printed = words_of(capsys.readouterr().out)
        for piece in shown.split("..."):
            assert words_of(piece) in printed
    for link in re.findall(r"\]\(([^)#:]+)[)#]", text):
        assert (page.parent / link).exists()


def test_the_reference_names_everything_public():
    words = set(re.findall(r"\w+", (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")))
    names = {
        *isfe.__all__,
        *isfe.graphons.__all__,
        *isfe.metrics.__all__,
        *isfe.theory.__all__,
        *isfe.plot.__all__,
    }
    names |= {
        name
        for kind in (isfe.Graph, isfe.StepGraphon)
        for name in vars(kind)
        if not name.startswith("_")
    }
    assert names <= words


# numpydoc's checks of style that the project does not follow: the summary starts on the first
# line, is a phrase or a sentence, and needs no longer text or "See Also" after it.
UNCHECKED = {"GL01", "SS05", "ES01", "SA01"}
PUBLIC = dict(public_objects())


@pytest.mark.parametrize(
    "path",
    [path for path, value in PUBLIC.items() if callable(value) or isinstance(value, property)],
)
def test_public_docstrings_are_complete(path):
    value, excused = PUBLIC[path], set(UNCHECKED)
    is_member = path.rpartition(".")[0] in PUBLIC
    is_made_by_users = inspect.isfunction(value) or (
        inspect.isclass(value) and "__init__" in vars(value)
    )
    if is_member or not is_made_by_users or is_dataclass(value):
        excused.add("EX01")
    assert [error for error in validate(f"isfe.{path}")["errors"] if error[0] not in excused] == []
