"""The command line. It imports nothing heavy, so that --help is instant."""

import argparse
from typing import Any

import isfe
from isfe._estimators.registry import METHODS

TIME_OPTIONS = ("time_column", "every", "slices", "day_first", "date_format", "time_zone")
READ_OPTIONS = (
    "top_degree",
    "format",
    "columns",
    "weight",
    "threshold",
    "variable",
    "header",
    "separator",
    "encoding",
    "two_mode",
    "directed",
    "weighted",
    "na_is_no_edge",
    "layer_column",
    "density",
    "similarity",
    "transform",
    "neighbors",
    "drop",
    "transpose",
    "decimal",
    "skip_incomplete",
    "split",
    "attributes",
    *TIME_OPTIONS,
)
ENCODING_HELP = "of all text without a byte-order mark, such as cp1252 (default UTF-8)"
# The registry says which methods each applies to.
METHOD_OPTIONS: dict[str, tuple[Any, str]] = {
    "classes": (int, "the exact number of classes"),
    "min-classes": (int, "the fewest classes"),
    "max-classes": (int, "the most classes"),
    "degree-corrected": (bool, "classes that connect alike whatever their degrees"),
    "local-evidence": (bool, "let common neighbours adjust the probabilities; on by default"),
    "family": (str, "of the weights: counts, positive or real; by default chosen from them"),
    "iterations": (int, "iterations of Algorithm 1"),
    "init": (str, "trivial, discrete, random or kmeans"),
    "init-classes": (int, "classes of a random or kmeans start"),
    "decay": (float, "shrinks the radius after each sweep"),
    "centroids": (str, "greedy or random"),
    "self-pairs": (bool, "count (i, i) as a non-edge, as the paper does"),
    "eigen-threshold": (float, "the multiple of the noise to cut at"),
    "bin-size": (int, "vertices in a bin"),
    "mu": (float, "lower is smoother"),
    "rank": (int, "of the estimate"),
    "radius": (float, "how far a vertex may be from its pivot"),
    "quantile": (float, "the fraction of the vertices in a neighbourhood"),
}


def methods_with(flag: str) -> list[str]:
    return [name for name, method in METHODS.items() if flag in method.flags]


def _add_input(command: argparse.ArgumentParser) -> None:
    """Add the input file, and the flags for reading it."""
    command.add_argument("file", help="the graph, or - for standard input")
    group = command.add_argument_group("reading the file (needed only where a message asks)")
    group.add_argument(
        "--top-degree", type=int, metavar="K", help="keep the K vertices of highest degree"
    )
    group.add_argument("--format", help="such as edgelist, matrix or adjlist")
    group.add_argument(
        "--columns",
        type=lambda text: text.split(","),
        metavar="A,B",
        help="the endpoints, or a table's measurements, by name or by position from 0",
    )
    group.add_argument("--weight", metavar="NAME", help="the column or attribute of the weights")
    group.add_argument(
        "--no-weight",
        dest="weight",
        action="store_const",
        const=False,
        help="ignore weights; with --weighted, count the rows",
    )
    group.add_argument(
        "--threshold", type=float, metavar="X", help="keep the edges of weight above X"
    )
    group.add_argument(
        "--variable",
        metavar="NAME",
        help="the variable, sheet, member of an archive, graph or layer",
    )
    group.add_argument(
        "--header", action=argparse.BooleanOptionalAction, help="the first row names the columns"
    )
    group.add_argument("--separator", metavar="C", help="a character, tab or space")
    group.add_argument("--decimal", metavar="C", help="the decimal mark: a point or a comma")
    group.add_argument("--encoding", help=ENCODING_HELP)
    group.add_argument(
        "--layer-column", metavar="NAME", help="the column that names each edge's layer"
    )
    group.add_argument(
        "--na-is-no-edge",
        action="store_true",
        default=None,
        help="read NA as no edge, and not as unobserved",
    )
    group.add_argument(
        "--skip-incomplete",
        action="store_true",
        default=None,
        help="leave out lines without an endpoint or a time",
    )
    group.add_argument("--split", metavar="C", help="the mark between several names in one cell")
    group.add_argument(
        "--own-attributes",
        dest="attributes",
        action="store_true",
        default=None,
        help="keep what the file says of its vertices",
    )
    group = command.add_argument_group("a graph from a table of measurements, or from weights")
    group.add_argument(
        "--similarity",
        nargs="?",
        const="auto",
        metavar="NAME",
        help="join each row to its nearest; by default the metric suits the table, or name "
        "correlation, absolute-correlation, rank-correlation, cosine, euclidean, jaccard, "
        "tanimoto, or distance for your own distances",
    )
    group.add_argument("--transform", metavar="NAME", help="auto, none, log or standardize")
    group.add_argument("--neighbors", type=int, metavar="K", help="how many each row is joined to")
    group.add_argument(
        "--drop",
        type=lambda text: text.split(","),
        metavar="A,B",
        help="columns to leave out; as in --columns, C:F is a run of them",
    )
    group.add_argument(
        "--density", type=float, metavar="X", help="keep this fraction of the pairs, the strongest"
    )
    group.add_argument(
        "--transpose", action="store_true", default=None, help="the vertices are the columns"
    )
    group = command.add_argument_group("the kind of graph (by default what the file holds)")
    for flag, noun in {"--directed": "directions", "--weighted": "weights"}.items():
        group.add_argument(flag, action=argparse.BooleanOptionalAction, help=f"keep the {noun}")
    group.add_argument(
        "--two-mode",
        action=argparse.BooleanOptionalAction,
        help="rows and columns are different vertices",
    )


def _add_shared(command: argparse.ArgumentParser, *flags: str) -> None:
    """Add some of the flags that several commands have."""
    shared: dict[str, dict[str, Any]] = {
        "--seed": {
            "type": int,
            "default": 0,
            "metavar": "N",
            "help": "of everything random (default 0)",
        },
        "--threads": {"type": int, "metavar": "N", "help": "default: every core"},
        "--force": {"action": "store_true", "help": "replace an earlier result; never an input"},
        "--memory": {
            "default": "512MB",
            "metavar": "SIZE",
            "help": "of the matrix to hold at once (default 512MB)",
        },
    }
    for flag in flags:
        command.add_argument(flag, **shared[flag])


def _add_time(command: argparse.ArgumentParser) -> None:
    """Add the flags that cut time stamps into layers."""
    group = command.add_argument_group("layers from time stamps")
    group.add_argument("--time-column", metavar="NAME", help="by name, or by position from 0")
    group.add_argument("--every", metavar="PERIOD", help="such as 1D, 30min, 1M, or a number")
    group.add_argument("--slices", type=int, metavar="N", help="or cut the time into N equal parts")
    group.add_argument(
        "--day-first", action=argparse.BooleanOptionalAction, help="02/12/2013 is in December"
    )
    group.add_argument("--date-format", metavar="FORM", help="such as %%y-%%m-%%d")
    group.add_argument("--time-zone", metavar="NAME", help="such as Europe/Paris")


def _add_difference(command: argparse.ArgumentParser) -> None:
    """Add the arguments of `isfe difference`."""
    _add_input(command)
    command.add_argument(
        "more", nargs="*", default=[], metavar="file", help="the other graph or folder"
    )
    command.add_argument(
        "--versus",
        nargs="+",
        metavar="FILE",
        help="the second group; the files before are the first",
    )
    for side in "first", "second":
        command.add_argument(
            f"--{side}",
            type=lambda text: text.split(","),
            metavar="A,B",
            help=f"the names of the {side} group's graphs, among those read",
        )
    command.add_argument(
        "--ignore-density", action="store_true", help="set aside a difference in overall density"
    )
    command.add_argument(
        "--same-vertices",
        action=argparse.BooleanOptionalAction,
        help="by default, if most names are shared",
    )
    command.add_argument("--permutations", type=int, default=999, metavar="N", help="default 999")
    command.add_argument("--out", metavar="DIR", help="also write tables and a picture here")
    _add_time(command)
    _add_shared(command, "--seed", "--threads", "--force")


def _add_attributes(command: argparse.ArgumentParser, with_pictures: bool = True) -> None:
    """Add the flags for the vertices' attributes."""
    group = command.add_argument_group("what is known of the vertices")
    group.add_argument(
        "--attributes",
        dest="tables",
        action="append",
        metavar="FILE",
        help="a table with a header, and a row for each vertex",
    )
    group.add_argument(
        "--add-vertices", action="store_true", help="keep the table's vertices that have no edges"
    )
    group.add_argument(
        "--categories",
        type=lambda text: text.split(","),
        metavar="A,B",
        help="the columns of numbers that stand for categories",
    )
    if not with_pictures:
        command.set_defaults(color_by=None, order_by=None, fill=None)
        return
    group.add_argument("--color-by", metavar="NAME", help="the attribute on the picture's margins")
    group.add_argument("--order-by", metavar="NAME", help="the attribute that orders the picture")
    group.add_argument(
        "--fill", action="append", metavar="NAME", help="predict this attribute's unknown values"
    )


def _add_fit(command: argparse.ArgumentParser) -> None:
    """Add the arguments of `isfe fit`."""
    _add_input(command)
    command.add_argument(
        "more", nargs="*", default=[], metavar="file", help="more graphs, with --layers or --pooled"
    )
    command.add_argument("--out", required=True, metavar="DIR", help="the folder for the results")
    several = command.add_mutually_exclusive_group()
    several.add_argument(
        "--layers", action="store_true", help="fit several graphs on the same vertices"
    )
    several.add_argument(
        "--pooled", action="store_true", help="fit one graphon to graphs on different vertices"
    )
    command.add_argument(
        "--method",
        choices=tuple(METHODS),
        default="auto",
        metavar="NAME",
        help=f"{', '.join(METHODS)} (default auto)",
    )
    command.add_argument(
        "--groups",
        type=int,
        metavar="K",
        help="cut the tree into K groups; default: the best count",
    )
    command.add_argument("--shuffle", action="store_true", help="fit the vertices in random order")
    command.add_argument(
        "--links", type=int, metavar="N", help="also write the N likeliest absent links"
    )
    command.add_argument(
        "--missing", metavar="FILE", help="pairs of names that were not observed, one pair a line"
    )
    command.add_argument(
        "--picture",
        action="append",
        choices=("svg", "pdf"),
        help="also write the picture in this format",
    )
    _add_shared(command, "--seed", "--threads", "--force")
    cluster = command.add_mutually_exclusive_group()
    cluster.add_argument(
        "--workers", type=int, metavar="N", help="fit on a local Dask cluster of N processes"
    )
    cluster.add_argument(
        "--scheduler", metavar="ADDRESS", help="fit a shared .bitgraph file on this Dask cluster"
    )
    _add_attributes(command)
    _add_time(command)
    group = command.add_argument_group("options of the methods")
    for flag, (kind, text) in METHOD_OPTIONS.items():
        how: dict[str, Any] = (
            {"action": argparse.BooleanOptionalAction}
            if kind is bool
            else {"type": kind, "metavar": {int: "N", float: "X", str: "NAME"}[kind]}
        )
        group.add_argument(f"--{flag}", help=f"{text} ({', '.join(methods_with(flag))})", **how)


def build_parser() -> argparse.ArgumentParser:
    """Build the parser of the command and all its subcommands."""
    parser = argparse.ArgumentParser(
        prog="isfe",
        description="Finds the edge probabilities and vertex classes behind a graph.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"isfe {isfe.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add(name: str, summary: str) -> argparse.ArgumentParser:
        # An abbreviation that works today could become ambiguous with the next flag.
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    _add_fit(add("fit", "estimate a graph's graphon, and write its classes, blocks and a picture"))

    command = add("groups", "find the groups of a graph or of a table's rows, without a fit")
    _add_input(command)
    command.add_argument("more", nargs="*", default=[], metavar="file", help="more layers")
    command.add_argument("--out", required=True, metavar="DIR", help="the folder for the results")
    command.add_argument(
        "--layers", action="store_true", help="several graphs on the same vertices"
    )
    command.add_argument("--groups", type=int, metavar="K", help="cut the tree into K groups")
    command.set_defaults(pooled=False)
    _add_time(command)
    _add_shared(command, "--seed", "--threads", "--force")

    command = add("regress", "estimate the effects of covariates on a graph's edges")
    _add_input(command)
    command.add_argument(
        "--pairs",
        action="append",
        metavar="[NAME=]FILE",
        help="a pair covariate: a list of pairs with values, or a matrix",
    )
    command.add_argument(
        "--vertices",
        type=lambda text: text.split(","),
        metavar="A,B",
        help="the attributes that are covariates",
    )
    command.add_argument(
        "--family",
        metavar="NAME",
        help="bernoulli, poisson or normal; by default chosen from the weights",
    )
    command.add_argument("--missing", metavar="FILE", help="pairs to leave out, two names a line")
    command.add_argument("--out", metavar="DIR", help="also write the results to this folder")
    command.set_defaults(more=[])
    _add_attributes(command, with_pictures=False)
    _add_shared(command, "--seed", "--threads", "--force")

    command = add("info", "show how a file is read, without fitting")
    _add_input(command)
    _add_time(command)
    _add_shared(command, "--threads")

    command = add("predict", "give the edge probabilities of pairs of named vertices")
    command.add_argument("fit", help="the output of isfe fit, or a saved fit")
    command.add_argument("pairs", help="a file with two names a line, or - for standard input")
    command.add_argument("--encoding", help=ENCODING_HELP)
    command.add_argument("--layer", metavar="NAME", help="which layer of a fit to several")
    command.add_argument("--out", metavar="FILE", help="a CSV file; default: standard output")
    _add_shared(command, "--threads", "--force")

    command = add("compare", "score the estimators on hidden pairs of a graph")
    _add_input(command)
    command.add_argument("more", nargs="*", default=[], metavar="file", help="more layers")
    command.add_argument(
        "--layers", action="store_true", help="several graphs on the same vertices"
    )
    command.set_defaults(pooled=False)
    _add_time(command)
    command.add_argument(
        "--holdout",
        type=float,
        default=0.1,
        metavar="X",
        help="the fraction of the pairs to hide (default 0.1)",
    )
    command.add_argument(
        "--methods",
        type=lambda text: text.split(","),
        metavar="A,B",
        help="default: all that suit the size",
    )
    command.add_argument(
        "--repeats", type=int, default=1, metavar="N", help="splits to average, with their spread"
    )
    _add_shared(command, "--seed", "--threads")

    _add_difference(
        add("difference", "test whether two graphs or groups of graphs differ, and where")
    )

    command = add("sample", "draw a graph from a graphon")
    command.add_argument(
        "graphon", help="a name such as two-block, gradient or irm, or the output of isfe fit"
    )
    command.add_argument("n", type=int, help="the number of vertices")
    command.add_argument(
        "--out",
        required=True,
        metavar="FILE",
        help="a .bitgraph file, or an edge list (.txt, .tsv, .csv)",
    )
    command.add_argument(
        "--latents", metavar="FILE", help="also write each vertex's latent position, one a line"
    )
    command.add_argument(
        "--thinning",
        type=float,
        default=1.0,
        metavar="X",
        help="the probability that an edge is kept",
    )
    command.add_argument(
        "--smooth", action="store_true", help="draw from a fit's smooth graphon, not its classes"
    )
    _add_shared(command, "--seed", "--threads", "--memory", "--force")

    command = add("convert", "write a graph as a .bitgraph file, which is fitted from disk")
    _add_input(command)
    command.add_argument("out", metavar="OUT.bitgraph")
    _add_shared(command, "--threads", "--memory", "--force")

    command = add("reproduce", "write every figure of the paper, with its numbers")
    command.add_argument("--out", required=True, metavar="DIR")
    command.add_argument("--quick", action="store_true", help="fewer and smaller graphs")
    command.add_argument(
        "--data", metavar="DIR", help="has nips12.mat, ca-AstroPh.mat and soc-Epinions1.mat"
    )
    _add_shared(command, "--seed", "--force")
    return parser


def read_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Collect the flags for reading as keyword arguments of `read_graph`."""
    given = {
        name: value
        for name in READ_OPTIONS
        if (value := getattr(arguments, name, None)) is not None
    }
    return {"top_degree": None, "n_threads": arguments.threads} | given
