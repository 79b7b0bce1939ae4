"""Plotly's script, from its Python package."""

import re

_MODULE_LIST = re.compile(r"\.register\(\[((?:[\w$]+\(\),?)+)\]\)")
_LOAD_UNTIL_FOUND = """((loaders) => {
  const [loaded, wanted] = [[], new Set(["bar", "heatmap"])];
  for (const load of loaders) {
    if (wanted.size) loaded.push(load());
    wanted.delete(loaded.at(-1).name);
  }
  return loaded;
})"""


def plotly_script() -> str:
    from plotly.offline import get_plotlyjs

    return with_fewer_charts(get_plotlyjs())


def with_fewer_charts(script: str) -> str:
    """Set up Plotly's kinds of chart only as far as the page's two; scatter is built in.

    The package has only the full bundle, where some fifty kinds take over a third of the time to load.
    A script of another shape, or a list without those two, still loads everything.
    """
    return _MODULE_LIST.sub(
        lambda found: f".register({_LOAD_UNTIL_FOUND}([{found[1].replace('()', '')}]))", script
    )
