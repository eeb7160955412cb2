"""Field trials: treatments, planting density and density dependence (Yamamura, chapter V)."""

from dataclasses import replace

from bayespop.core.effort import EFFORT
from bayespop.core.family import Deferred, Family, Input, Option, Quantity
from bayespop.core.priors import Parameter
from bayespop.families.experiment import data, posterior, report, review, simulate
from bayespop.tables import cells
from bayespop.tables.table import Column

FAMILY = Family(
    name="experiment",
    question="By how much did each treatment change the response, and what does density do?",
    columns=(
        Column(
            "response", "amount", "a count or a raw measurement", response=True, out_of="trials"
        ),
        Column(
            "treatment",
            "label",
            "the treatment; optional with --density",
            required=False,
            usual_names=("trt", "treat"),
        ),
        Column(
            "factors",
            "label",
            "crossed treatments, as in spray,lead, for their main effects and interaction",
            required=False,
            many=True,
            only_if_named=True,
        ),
        Column("block", "label", "the block, or a square's row,col", required=False, many=True),
        Column("season", "label", "the date, season or site of a repeat", required=False),
        Column("plot", "label", "the plot, if it has several rows", required=False),
        replace(EFFORT, help="what scales the response, such as trap-nights, sweeps or area"),
        Column("density", "amount", "planting density, or an earlier count", False, predictor=True),
        Column(
            "trials",
            "count",
            "the number that the response is out of",
            False,
            predictor=True,
            adds=True,
        ),
        Column("females", "count", "egg layers followed", required=False, gaps=True, adds=True),
        Column("bends", "count", "their attempts to lay", required=False, gaps=True, adds=True),
        Column(
            "laid", "count", "the attempts that left an egg", required=False, gaps=True, adds=True
        ),
    ),
    options=(
        Option(
            "noise",
            ("auto", "negbin", "lognormal"),
            ("auto",),
            "auto is negbin for counts, lognormal for measurements",
            "{} noise".format,
        ),
        Option(
            "density_is",
            ("auto", "planted", "counted"),
            ("auto",),
            "a planting density, or a count of the stage whose survivors are the response",
            "{} density".format,
            blends=False,
        ),
        Option(
            "per",
            ("plant", "area"),
            ("plant",),
            "what the response is measured per, with a planting density",
            "per {}".format,
            blends=False,
        ),
        Option(
            "revisited",
            ("yes", "no"),
            ("yes",),
            "whether a treatment may keep its plot in a block from one season to the next",
            lambda value: "fresh plots",
            former="no",
        ),
    ),
    inputs=(
        Input(
            "reference",
            "the treatment that others are compared with (default: a control, or the first)",
            lambda given: str(given).strip(),
            "NAME",
        ),
        Input(
            "before",
            "the season or date that was counted before the treatments were applied",
            cells.text,
            "SEASON",
        ),
    ),
    parameters=(
        Parameter("baseline", "positive", "the reference's mean, or odds with trials"),
        Parameter("effect", "positive", "the factor by which a term multiplies that", "term"),
        Parameter("scatter", "positive", "variation from this source, roughly a CV", "source"),
        Parameter("between_factor", "positive", "multiplies between_plots", "treatment"),
        Parameter("within_factor", "positive", "multiplies the residual", "treatment"),
        Parameter("error_share", "real", "share of the residual due to error in the density"),
        Parameter("bends_per_entry", "positive", "attempts to lay per visit", "treatment"),
        Parameter("bends_cv", "positive", "how much that varies between females"),
        Parameter("laying", "share", "chance that an attempt leaves an egg", "treatment"),
    ),
    prominent=("treatment", "block", "season", "effort", "trials", "reference"),
    settings={
        "baseline": "the control's mean, or its share with --trials",
        "ratio": "of each other treatment to the control (default: 0.5,0.8)",
        "blocks": "blocks, each with every treatment once (default: 6)",
        "seasons": "repeats of the whole trial (default: 1)",
        "samples": "rows per plot (default: 1)",
        "trials": "simulate successes out of this many",
        "density": "planting densities, or with --density-is counted the mean count",
        "density_slope": "slope of the log response per plant, or log survival, on log density",
        "density_scatter": "sd of the log of true densities, for counted ones (default: 0.8)",
        "density_error": "CV of the error in counted densities (default: 0.3)",
        "block_scatter": "sd of the blocks' and seasons' log effects (default: 0.3)",
        "plot_scatter": "the same for plots; one value, or one per treatment",
        "cv": "scatter of rows; one value, or one per treatment (default: 0.2)",
    },
    template={
        "block": [1, 1, 2, 2, 3, 3],
        "treatment": ["control", "treated"] * 3,
        "response": [None] * 6,
    },
    reported=(
        Quantity(
            "ratio",
            "the treatment over the reference; with a counted density, of survival",
            headline=True,
        ),
        Quantity("mean_ratio", "its mean over the reference's, so a busy season counts for more"),
        Quantity(
            "main_effect",
            "the level over the factor's reference, averaged over the other factors",
            headline=True,
        ),
        Quantity("interaction", "the first level's ratio with the second, over that without"),
        Quantity("mean", "the treatment's mean, or share, over the blocks and seasons"),
        Quantity(
            "density_slope",
            "slope of log survival, or the log response per plant, on log density",
            headline=True,
        ),
        Quantity(
            "apparent_slope", "the same if the counted density were exact, which it rarely is"
        ),
        Quantity(
            "p_concentration",
            "the response per plant rises with density: resource concentration",
            is_probability=True,
        ),
        Quantity("p_diffusion", "it falls: resource diffusion", is_probability=True),
        Quantity(
            "p_density_dependent",
            "survival, or the share, falls as density rises",
            is_probability=True,
        ),
        Quantity("per_plant", "the response per plant at this density, f(x)"),
        Quantity("per_area", "the response per unit of area, x f(x)"),
        Quantity("variance_within", "variance between the rows of one plot"),
        Quantity("variance_between", "variance between the true means of plots"),
        Quantity(
            "entries",
            "visits by females: per area if treatments are densities, else as for the eggs",
            uses_data=True,
        ),
        Quantity("bends_per_entry", uses_data=True),
        Quantity(
            "laying_probability", "chance that an attempt to lay leaves an egg", uses_data=True
        ),
        Quantity(
            "egg_share",
            "share of the treatments' variance in log eggs (per area if entries are)",
            uses_data=True,
        ),
    ),
    tidy=data.tidy,
    prepare=data.prepare,
    build=Deferred(f"{__name__}.model", "build"),
    likelihood=posterior.likelihood,
    quantities=posterior.quantities,
    predict=posterior.predict,
    review=review.review,
    describe=report.describe,
    simulate=simulate.simulate,
    sampling=Deferred(f"{__name__}.sampling", "sampling"),
)
