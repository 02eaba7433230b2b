"""The flag tables of docs/commands.md, made from the commands themselves. `make reference` rewrites them."""

from pathlib import Path

from ltrsp_ops.cli import COMMANDS
from ltrsp_ops.cli.application import load_command

PAGE = Path(__file__).parents[2] / "docs" / "commands.md"
MARK = "<!-- `make reference` writes the rest of this page. -->\n"
SHARED_FLAGS = ("--home", "--week", "--json")


def every_command():
    for name in COMMANDS:
        command = load_command(name)
        if getattr(command, "invoke_without_command", True):
            yield name, command
        for word, subcommand in getattr(command, "commands", {}).items():
            yield f"{name} {word}", subcommand


def generated():
    return "".join(_section(name, command) for name, command in every_command())


def _section(name, command):
    arguments = [param for param in command.params if param.param_type_name == "argument"]
    options = [param for param in command.params if param not in arguments and not param.hidden]
    shared = [option for option in options if option.opts[0] in SHARED_FLAGS and _is_the_usual(option)]
    usage = " ".join(
        ["ltrsp", name, *map(_argument, arguments), *(f"[{_flag(option)}]" for option in shared)]
    )
    summary = " ".join(command.help.split("\n\n")[0].split())
    rows = [(_argument(argument), argument.help) for argument in arguments]
    rows += [(_flag(option), option.help) for option in options if option not in shared]
    cells = [f"| `{_cell(label)}` | {_cell(meaning or '')} |\n" for label, meaning in rows]
    table = "".join(["\n| Takes | Meaning |\n|---|---|\n", *cells]) if rows else ""
    return f"\n### {name}\n\n`{usage}`\n\n{summary}\n{table}"


def _is_the_usual(option):
    return option.opts[0] != "--week" or option.metavar == "ID"


def _argument(argument):
    word = (argument.metavar or argument.name.upper()).strip("[]")
    return (word if argument.required else f"[{word}]") + ("..." if argument.nargs == -1 else "")


def _flag(option):
    names = ", ".join([*option.opts, *option.secondary_opts])
    choices = "|".join(map(str, option.type_descriptor.choices or ()))
    value = option.metavar or choices or option.opts[0].lstrip("-").upper()
    return names if option.is_flag else f"{names} {value}"


def _cell(text):
    return text.replace("|", "\\|")


if __name__ == "__main__":
    written, _, _ = PAGE.read_text(encoding="utf-8").partition(MARK)
    PAGE.write_text(written + MARK + generated(), encoding="utf-8")
