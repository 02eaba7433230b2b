from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, get_args

import typer

from ltrsp_ops.cli.options import AsJson, Home, WeekId, open_desk
from ltrsp_ops.cli.output import print_json, say, warn
from ltrsp_ops.cli.plan_options import Force, VersionNumber
from ltrsp_ops.errors import InputError
from ltrsp_ops.outputs import check_output, file_name, write_output
from ltrsp_ops.views.sheets.sheet import Kind, Sheet

if TYPE_CHECKING:
    from ltrsp_ops.desk.logbook import Logbook
    from ltrsp_ops.views.sheets.compiling import Sheets
    from ltrsp_ops.views.sheets.language import Language


def command(
    by: Annotated[
        Literal["truck", "driver", "contractor", "block", "mill"] | None,
        typer.Option(help="Whose sheets. Default: everyone's."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "-o", metavar="FOLDER", help="Default: sheets/WEEK in the home. - prints them."
        ),
    ] = None,
    since: Annotated[
        int | None, typer.Option(metavar="VERSION", help="Only the sheets that changed since that version.")
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="Only this truck, contractor or site. May be repeated."),
    ] = None,
    day: Annotated[str | None, typer.Option("--day", metavar="DAY", help="Only this working day.")] = None,
    as_text: Annotated[bool, typer.Option("--text", help="Short plain text, for a text message.")] = False,
    lang: Annotated[str, typer.Option(metavar="CODE", help="en or fr.")] = "en",
    one_file: Annotated[
        bool, typer.Option("--one-file", help="All in one file, to print in one go.")
    ] = False,
    version: VersionNumber = None,
    force: Force = False,
    week: WeekId = None,
    home: Home = None,
    as_json: AsJson = False,
) -> None:
    """Write a printable page for each driver, contractor, block and mill that has work.

    Each marks what differs from the version before, or from the one given with --since.
    """
    from ltrsp_ops.files import private_folder
    from ltrsp_ops.views.sheets.language import Language
    from ltrsp_ops.views.sheets.writing import is_sheet, message, page

    is_printed, language, desk = out == Path("-"), Language(lang), open_desk(home)
    if is_printed and as_json:
        raise InputError("--out - prints the sheets themselves, so leave out --json.")
    logbook = desk.logbook(week)
    number = logbook.current.number if version is None else version
    sheets = _sheets(logbook, number, since, day, language)
    folder = out or private_folder(desk.home / "sheets") / file_name(logbook.week.id, "", portable=True)
    suffix = ".txt" if as_text else ".html"
    paths = _paths(sheets, "truck" if by == "driver" else by, only or [], folder, suffix)
    wanted: dict[Path, list[Sheet]] = {}
    for subject, path in paths.items():
        sheet = sheets.sheet(*subject)
        # A sheet from an earlier run must not stay behind with work that is gone.
        is_due = sheet.has_work or bool(only) or (not (one_file or is_printed) and path.exists())
        if is_due if since is None else sheet.has_changed:
            wanted.setdefault(folder / f"sheets{suffix}" if one_file or is_printed else path, []).append(
                sheet
            )

    def content(own: list[Sheet]) -> str:
        if as_text:
            return "\n".join(message(sheet, language, only_changed=since is not None) for sheet in own)
        return page(own, language, logbook.week.timezone)

    if is_printed:
        return say("".join(map(content, wanted.values())).rstrip())
    for path in wanted:
        check_output(path, force=force, is_ours=is_sheet)
    for path, own in wanted.items():
        write_output(path, content(own), force=True)
    return _report(wanted, logbook.week.id, number, since, folder, as_json)


def _sheets(
    logbook: "Logbook", number: int, since: int | None, day: str | None, language: "Language"
) -> "Sheets":
    from ltrsp_ops.desk.broken_routes import broken_routes
    from ltrsp_ops.desk.exporting import edition_of
    from ltrsp_ops.views.sheets.compiling import Sheets

    edition, days = edition_of(logbook, logbook.version(number)), range(len(logbook.week.days))
    if since is not None and logbook.version(since).number > number:
        raise InputError(f"--since: version {since} comes after version {number}. Name an earlier one.")
    baseline = number - 1 if since is None else since
    earlier = edition_of(logbook, logbook.version(baseline)) if baseline else None
    if day is not None:
        from ltrsp_ops.readers.event_reader import read_day

        days = days[logbook.week.days.index(read_day(day, logbook.week)) :][:1]
    if number < logbook.current.number:
        warn(f"Note: these are the sheets of version {number}, and the plan is now {logbook.current.number}.")
        return Sheets(edition, earlier, language, days)
    if logbook.pending:
        warn("Note: an event is waiting for a choice. The sheets mark the routes that it puts in doubt.")
    return Sheets(edition, earlier, language, days, broken_routes(logbook))


def _paths(
    sheets: "Sheets", by: Kind | None, only: list[str], folder: Path, suffix: str
) -> dict[tuple[Kind, str], Path]:
    from ltrsp_ops.text.spelling import Names, did_you_mean, quote

    subjects = [(kind, name) for kind in ([by] if by else get_args(Kind)) for name in sheets.subjects(kind)]
    names = Names(name for _, name in subjects)
    for typed in only:
        if not names.find(typed):
            what = by or "truck, contractor, block or mill"
            raise InputError(
                f"--only: the week has no {what} {quote(typed)}.{did_you_mean(typed, names.ids)}"
            )
    # Some disks take two names that differ only in case for one.
    spellings, chosen = Counter((kind, name.casefold()) for kind, name in subjects), {*map(names.find, only)}
    return {
        (kind, name): folder
        / file_name(f"{kind}-{name}", suffix, portable=True, hashed=spellings[kind, name.casefold()] > 1)
        for kind, name in subjects
        if not only or name in chosen
    }


def _report(
    written: dict[Path, list[Sheet]], week: str, number: int, since: int | None, folder: Path, as_json: bool
) -> None:
    from ltrsp_ops.views.text import counted, listed

    rows = [
        {"by": sheet.kind, "id": sheet.subject, "changed": sheet.has_changed, "file": str(path.absolute())}
        for path, sheets in written.items()
        for sheet in sheets
    ]
    if as_json:
        print_json({"week": week, "version": number, "since": since, "sheets": rows})
    elif rows:
        kinds = [counted(count, str(kind)) for kind, count in Counter(row["by"] for row in rows).items()]
        say(f"Wrote the sheets of version {number} for {listed(kinds)} to {folder}.")
    else:
        say(
            "Nobody of that kind has work."
            if since is None
            else f"No sheet has changed since version {since}."
        )
