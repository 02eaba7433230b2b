from pathlib import Path
from typing import Annotated

import typer

from ltrsp_ops.cli.options import AsJson, Home, open_desk
from ltrsp_ops.cli.output import print_json, say


def command(
    source: Annotated[Path, typer.Argument(metavar="FILE", help="A file that `ltrsp backup` wrote.")],
    home: Home = None,
    as_json: AsJson = False,
) -> None:
    """Bring back the memory, settings, tracking and policies. What they replace is kept in plans/backups/."""
    from ltrsp_ops.desk.restoring import restore
    from ltrsp_ops.text.spelling import some_of

    desk = open_desk(home)
    kept, files, kept_files, lost = restore(desk, source)
    weeks = [heading.id for heading in desk.weeks()]
    if as_json:
        replaced = {"replaced": kept and str(kept), "replaced_files": kept_files and str(kept_files)}
        print_json({"format": 1, "weeks": weeks, "files": files, "events_lost": lost} | replaced)
        return
    say(f"Restored {', '.join(weeks) or 'an empty memory'} from {source}")
    if files:
        say(f"Also restored: {', '.join(dict.fromkeys(name.partition('/')[0] for name in files))}.")
    if kept_files:
        say(f"The files that these replaced are kept in {kept_files}")
    if lost:
        say(f"These came after the backup, and no longer count: {some_of(lost, 20)}.")
    if kept:
        say(f"The memory that it replaced is kept as {kept}")
        say("If plans were handed off since the backup, `ltrsp handoff` tells the TMS of the difference.")
