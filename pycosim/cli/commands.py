"""The commands. Each imports what it needs when it runs, so that `--help` answers at once."""

from __future__ import annotations

import functools
import shlex
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pycosim.cli.terminal import progress_bars
from pycosim.errors import BuildError, InputError, RunError

if TYPE_CHECKING:
    from pycosim.case import Case

Command = Callable[..., None]


class _Place(click.ParamType):
    """A path that may not be empty, as it is when a shell variable was not set."""

    name = "path"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Path:
        if value == "":
            self.fail("the path is empty.", param, ctx)
        return Path(value)


PLACE = _Place()

out_folder = click.option("--out", type=PLACE, required=True, metavar="DIR", help="Folder for the results.")
overwrite = click.option("--overwrite", is_flag=True, help="Replace earlier results in DIR.")
resume = click.option("--resume", is_flag=True, help="Carry on from where an interrupted run in DIR stopped.")


def takes_case(*, required: bool) -> Callable[[Command], Command]:
    """Give a command the argument CASE and the option --set, and pass it the loaded case."""

    def decorate(command: Command) -> Command:
        @click.argument("case", type=PLACE, required=required)
        @click.option(
            "--set", "settings", multiple=True, metavar="KEY=VALUE", help="Change a setting. May be repeated."
        )
        @functools.wraps(command)
        def with_case(case: Path | None, settings: tuple[str, ...], **options: Any) -> None:
            from pycosim.case import load_case
            from pycosim.case.overrides import parse_overrides

            command(load_case(case, parse_overrides(settings)), **options)

        return with_case

    return decorate


@contextmanager
def _resumable(how: str = "with --resume") -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        raise click.ClickException(f"Interrupted. To carry on, run the same command {how}.") from None


class _InOrderOfUse(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(cls=_InOrderOfUse, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="pycosim", message="%(prog)s %(version)s")
def commands() -> None:
    """What a data centre with a chilled-water tank saves and earns in the energy and regulation markets.

    CASE is a TOML file, such as `init` writes. Where it may be left out, a synthetic example stands in.
    The exit status is 0, 2 for bad input, or 1 for a failed build or run.
    """


@commands.command()
@click.argument("folder", type=PLACE, metavar="DIR")
def init(folder: Path) -> None:
    """Start a study: a case, example data and the Modelica.

    Writes a commented case.toml, synthetic data and an editable copy of the plant. Nothing is overwritten.
    """
    from pycosim.scaffold import write_study

    case = shlex.quote(str(write_study(folder)))
    click.echo(f"Wrote case.toml, data/ (synthetic) and modelica/ in {folder}. Next:")
    click.echo(f"  pycosim check {case}\n  pycosim compare {case} --out out")


@commands.command()
@takes_case(required=True)
def check(case: Case) -> None:
    """Show what a case reads from where, and what is wrong.

    Nothing is simulated. Any plant but the default is compiled, to check it too.
    """
    from pycosim.checking import check_case

    text, errors = check_case(case)
    click.echo(text)
    if errors:
        kind = InputError if any(isinstance(error, InputError) for error in errors) else BuildError
        heading = [f"The case has {len(errors)} problems:"] if len(errors) > 1 else []
        raise kind("\n  ".join([*heading, *map(str, errors)]))
    click.echo("No problems found.")


@commands.command()
@takes_case(required=False)
@click.option(
    "--model", metavar="NAME", help="lumped, buildings or a full Modelica name.  [default: the case's]"
)
@click.option(
    "--compiler",
    type=click.Choice(["auto", "embedded", "openmodelica"], case_sensitive=False),
    help="[default: the case's]",
)
@click.option("--out", type=PLACE, metavar="FILE.fmu", help="[default: fmus/<model>.fmu]")
def build(case: Case, model: str | None, compiler: str | None, out: Path | None) -> None:
    """Compile the plant, or a part of it, to an FMU."""
    from pycosim import api

    click.echo(f"Wrote {api.build(case, out, model=model, compiler=compiler)}")


@commands.command()
@takes_case(required=False)
@click.option("--strategy", required=True, metavar="S", help="BL, BL+MM, OPBL, OPBL+MM or JOINT.")
@out_folder
@resume
@overwrite
def run(case: Case, strategy: str, out: Path, resume: bool, overwrite: bool) -> None:
    """Run one strategy in closed loop."""
    from pycosim import study
    from pycosim.results.comparison import Comparison

    with progress_bars() as progress, _resumable():
        result = study.run(case, strategy, out, resume=resume, overwrite=overwrite, progress=progress)
    click.echo(Comparison.of(result).text())
    click.echo(f"\nResults: {out}")


@commands.command()
@takes_case(required=False)
@click.option("--strategies", metavar="S,S", help="[default: BL,BL+MM,OPBL,OPBL+MM,JOINT]")
@out_folder
@resume
@overwrite
def compare(case: Case, strategies: str | None, out: Path, resume: bool, overwrite: bool) -> None:
    """Run the strategies; print their costs and write a report."""
    from pycosim import study

    names = None if strategies is None else [name.strip() for name in strategies.split(",") if name.strip()]
    with progress_bars() as progress, _resumable():
        comparison = study.compare(case, names, out, resume=resume, overwrite=overwrite, progress=progress)
    click.echo(comparison.text())
    click.echo(f"\nReport: {out / 'report.html'}")
    if comparison.failures:
        raise RunError(f"{', '.join(comparison.failures)} did not finish.")


@commands.command()
@takes_case(required=True)
@click.option(
    "--vary", required=True, multiple=True, metavar="KEY=V,V", help="A setting, or strategy, and its values."
)
@out_folder
@click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler.  [default: this machine's cores]")
@overwrite
def sweep(case: Case, vary: tuple[str, ...], out: Path, scheduler: str | None, overwrite: bool) -> None:
    """Run every combination of some settings, in parallel.

    Run again, a sweep skips what is done.
    """
    from pycosim.case.overrides import parse_variations
    from pycosim.cli.sweep_table import sweep_table
    from pycosim.sweep import sweep

    with progress_bars(unit="run") as progress, _resumable("again"):
        table = sweep(
            case, parse_variations(vary), out, scheduler=scheduler, overwrite=overwrite, progress=progress
        )
    click.echo(sweep_table(table))
    click.echo(f"\nResults: {out / 'sweep.csv'}")
    if failed := table["error"].notna().sum():
        raise RunError(f"{failed} of the {len(table)} runs failed. The same command tries those again.")


@commands.command()
@click.argument("file", type=PLACE)
@click.option(
    "--rules",
    type=click.Choice(["paper", "pjm-legacy", "pjm-2025"], case_sensitive=False),
    default="paper",
    show_default=True,
)
@click.option("--bid-kw", type=float, metavar="KW", help="The bid, if the file has none.")
@click.option("--baseline-kw", type=float, metavar="KW", help="The baseline, if the file has none.")
@click.option(
    "--sign",
    type=click.Choice(["generator", "load"], case_sensitive=False),
    help="Whether a signal of +1 asks for more generation or for more load.",
)
@click.option("--signal-column", metavar="NAME", help="The column of the signal.")
@click.option("--response-column", metavar="NAME", help="The column of the response, or of the power.")
@click.option("--time-column", metavar="NAME", help="The column of the time.")
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook.")
@click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1250.")
@click.option("--timezone", metavar="ZONE", help="The zone of stamps that name none.")
@click.option("--date-order", type=click.Choice(["mdy", "dmy", "ymd"]), help="How to read 01/02/2024.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark.")
@click.option("--set", "settings", multiple=True, metavar="market.KEY=VALUE", help="Change a market rule.")
def score(file: Path, rules: str, settings: tuple[str, ...], **reading: Any) -> None:
    """Score a site's own record of signal and response."""
    from pycosim.case import load_case
    from pycosim.case.overrides import parse_overrides
    from pycosim.inputs.meter import read_meter
    from pycosim.results.meter_score import score_meter

    overrides = parse_overrides(settings)
    if other := [key for key in overrides if not key.startswith("market.")]:
        raise InputError(f"A score depends only on keys that start with 'market.', not on {other[0]}.")
    market = load_case(None, {"market.rules": rules, **overrides}).market
    click.echo(score_meter(read_meter(file, **reading), market).text())


@commands.command()
@click.argument("folder", type=PLACE, metavar="DIR")
def report(folder: Path) -> None:
    """Write report.html and its figures from saved results."""
    from pycosim.results.report import write_report

    click.echo(f"Wrote {write_report(folder)}")
