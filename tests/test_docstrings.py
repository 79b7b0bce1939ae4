"""What `help()` shows for each public name: a numpydoc docstring, true examples and a readable signature."""

import doctest
import inspect

import pytest
from matplotlib import pyplot
from numpydoc.validate import validate

import cats_fast
from cats_fast import plot, reference, sim

IGNORED = {
    "ES01",  # A summary may say it all.
    "SA01",  # Not every name has a neighbour worth pointing to.
    "EX01",  # Only the main names need an example.
}
# Users receive these and never make them, so they list attributes and no parameters (PR01).
RECEIVED = {
    "cats_fast.NoPlanError",
    "cats_fast.Progress",
    "cats_fast.sim.Prediction",
    "cats_fast.sim.Simulation",
}
# `sim.simulate` is not among them, as any run of it compiles for some seconds.
MAIN_NAMES = (
    "Nodes Plan Problem Problem.replace Problem.to_pandas cats combine combine_pair data_sharing export "
    "plot.timeline read_plan read_problem sharing_matrix sim.EnergyModel solve solve_many verify write_plan "
    "write_report"
)


def public_objects():
    """Functions, classes, methods and properties, each under the first of its names."""
    found = {}
    for module in (cats_fast, reference, sim, plot):
        for name in module.__all__:
            own = getattr(module, name)
            if not (inspect.isfunction(own) or inspect.isclass(own)) or own in found.values():
                continue
            found[f"{module.__name__}.{name}"] = own
            for member in vars(own) if inspect.isclass(own) else ():
                part = getattr(own, member)
                if not member.startswith("_") and (inspect.isroutine(part) or isinstance(part, property)):
                    found[f"{module.__name__}.{name}.{member}"] = part
    return found


def examples_of(name):
    return doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]) or "", {}, name, None, None)


def has_signature(own):
    if inspect.isclass(own):
        return inspect.isfunction(own.__init__) or inspect.isfunction(own.__new__)
    return inspect.isfunction(own) or inspect.ismethod(own)


PUBLIC = public_objects()


@pytest.fixture
def without_windows():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


@pytest.mark.parametrize("name", PUBLIC)
def test_docstrings_follow_numpydoc(name):
    ignored = IGNORED | {"PR01"} if name in RECEIVED else IGNORED
    assert [error for error in validate(name)["errors"] if error[0] not in ignored] == []


@pytest.mark.parametrize("name", MAIN_NAMES.split())
def test_main_names_have_examples(name):
    assert examples_of(f"cats_fast.{name}").examples


@pytest.mark.usefixtures("in_a_folder", "without_windows")
@pytest.mark.parametrize("name", [name for name in PUBLIC if examples_of(name).examples])
def test_examples_run(name):
    report = []
    result = doctest.DocTestRunner(verbose=False).run(examples_of(name), out=report.append)
    assert not result.failed, "".join(report)


@pytest.mark.parametrize("name", [name for name, own in PUBLIC.items() if has_signature(own)])
def test_signatures_are_readable(name):
    assert len(str(inspect.signature(PUBLIC[name]))) < 1000
