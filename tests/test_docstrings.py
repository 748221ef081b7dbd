"""Every public name can be used from help(): it has a docstring with an example, and the example runs."""

import doctest
import inspect
from functools import cached_property
from importlib import import_module

import pytest

MODULES = [
    *("harris", "harris.bias", "harris.damage", "harris.limit_law", "harris.offspring"),
    *("harris.dataset", "harris.report.tree_plots"),
]
FLOWS = ["analyze", "monitor"]
ESTIMATORS = ["lambda_hat", "least_squares", "wasserstein", "uniform_node", "empirical_variance"]

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in map(import_module, MODULES)
    for name in module.__all__
    if not inspect.ismodule(getattr(module, name))
} | {f"flows.{name}.{name}": getattr(import_module(f"flows.{name}"), name).fn for name in FLOWS}


class Chatty(doctest.OutputChecker):
    """A flow tells of its progress, which an example need not repeat."""

    def check_output(self, want, got, optionflags):
        return not want or super().check_output(want, got, optionflags)


def members(thing):
    kinds = (classmethod, property, cached_property)
    return {
        name: getattr(thing, name)
        for name, member in (vars(thing) if inspect.isclass(thing) else {}).items()
        if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, kinds))
    }


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_is_explained(name):
    """A member may lean on its class's example, and a flow on its command's options."""
    thing = PUBLIC[name]
    assert ">>> " in (thing.__doc__ or "")
    assert [member for member, value in members(thing).items() if not value.__doc__] == []
    if inspect.isfunction(thing) and not name.startswith("flows"):
        lines = inspect.getdoc(thing).splitlines()
        described = {word for line in lines if " : " in line for word in line.split(" : ")[0].split(", ")}
        assert set(inspect.signature(thing).parameters) - described == set()
        assert "Returns" in lines
    if name.removeprefix("harris.") in ESTIMATORS:
        assert 'Harris path", section ' in thing.__doc__


@pytest.mark.parametrize("name", PUBLIC)
def test_its_examples_run(name, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    if name.startswith("flows"):
        request.getfixturevalue("harris")  # for its Prefect server
    runner, complaints = doctest.DocTestRunner(Chatty() if name.startswith("flows") else None), []
    for example in doctest.DocTestFinder().find(PUBLIC[name]):
        runner.run(example, out=complaints.append)
    assert not complaints, "".join(complaints)
    assert runner.tries
