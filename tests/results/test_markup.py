"""Users' names stay text in HTML, LaTeX and plots."""

import re
from html.parser import HTMLParser

import pytest
from cases import with_regressors
from matplotlib.text import Text

from sm_eswr import ESWR, ETSX, CountETS, auto_ets, fit_panel

Y, Z = with_regressors(60)
SERIES, PRICE, ADS = "<i>net_$_%_$", "_R&D <b>$^$", r"a\b ~{$_$} #|"
Y, Z = Y.rename(SERIES), Z.set_axis([PRICE, ADS], axis=1)
FITS = {
    "fixed": lambda: ETSX(Y, Z).fit(),
    "switching": lambda: ESWR(Y, Z, update="switching").fit(),
    "kalman": lambda: ESWR(Y, Z, update="kalman", time_varying=[PRICE]).fit(),
    "counts": lambda: CountETS(Y // 10, Z).fit(),
    "default": lambda: auto_ets(Y, Z, model="AAN", combine=True, lags=0),
}


@pytest.fixture(params=FITS, scope="module")
def results(request):
    return FITS[request.param]()


def rendered(html):
    """Its tags, and its text."""
    parser, tags, texts = HTMLParser(), set(), []
    parser.handle_starttag = lambda tag, _: tags.add(tag)
    parser.handle_data = texts.append
    parser.feed(html)
    parser.close()
    return tags, "".join(texts)


def test_html_shows_the_names(results):
    summary = results.summary()
    tables = "".join(table.as_html() for table in summary.tables)
    for html in summary.as_html(), summary._repr_html_(), tables:
        tags, text = rendered(html)
        assert tags <= {"table", "caption", "tr", "th", "td", "br"}
        assert all(name in text for name in (SERIES, PRICE, ADS))
    assert all(name in str(summary) for name in (SERIES, PRICE, ADS))


def test_latex_shows_the_names(results):
    latex = results.summary().as_latex()
    assert r"\textless{}i\textgreater{}net\_\$\_\%\_\$" in latex
    assert r"\_R\&D \textless{}b\textgreater{}\$\textasciicircum{}\$" in latex
    assert r"a\textbackslash{}b \textasciitilde{}\{\$\_\$\} \#\textbar{}" in latex
    assert not re.findall(r"(?<!\\)[$_#^~<>]|(?<![\\\n])%|\w&", latex)


def drawn(figure):
    figure.canvas.draw()  # which raises if the names are taken for mathematics
    return " ".join(text.get_text() for text in figure.findobj(Text))


@pytest.mark.usefixtures("close_figures")
def test_plots_show_the_names(results):
    future = Z[:3].to_numpy()
    for figure in results.plot_forecast(3, future), results.plot_components():
        assert SERIES in drawn(figure)
    for figure in results.plot_explanation(3, future), results.plot_coefficients():
        assert all(name in drawn(figure) for name in (PRICE, ADS))


@pytest.mark.usefixtures("close_figures")
def test_a_panels_plot_shows_its_ids():
    table = Y.rename_axis("ds").reset_index().assign(unique_id=PRICE)
    assert PRICE in drawn(fit_panel(table, target_col=SERIES).plot(h=2))
