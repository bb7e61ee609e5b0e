from zetasynth.paper import experiments, figures, trajectories


def labels(legend):
    return [text.get_text() for text in legend.get_texts()]


def test_each_panel_of_the_cost_figure_names_all_its_curves():
    kinds = "haar", "mixture", "fallback"
    trials = [experiments.Trial(kind, epsilon, 0, 0) for kind in kinds for epsilon in (1e-3, 1e-4)]
    wide, close, fallback = figures.cost_against_precision([*map(experiments.run_trial, trials)]).axes
    assert labels(close.get_legend())[:3] == labels(wide.get_legend())[1:]
    for axes, count in ((wide, 4), (close, 6), (fallback, 5)):
        curves = [line.get_label() for line in axes.lines if line.get_linestyle() != "--"]  # dashes are their fits
        assert (labels(axes.get_legend()), len(curves)) == (curves, count)


def test_the_trajectories_legend_has_every_colour():
    figure = trajectories.bloch_trajectories()
    (legend,) = figure.legends
    drawn = {(line.get_color(), line.get_marker()) for axes in figure.axes for line in axes.lines}
    assert {(line.get_color(), line.get_marker()) for line in legend.get_lines()} == drawn
