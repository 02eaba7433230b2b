"""A week from JSON, a workbook or a folder of CSV files."""

from pathlib import Path

from ltrsp_ops.domain.encoding import Warn, read_text
from ltrsp_ops.domain.week import Week
from ltrsp_ops.exchange.cleaner import Cleaner
from ltrsp_ops.exchange.json_file import parse_json
from ltrsp_ops.exchange.problems import Problems, locate_in
from ltrsp_ops.exchange.validation import build
from ltrsp_ops.exchange.week_checks import check_week


def read_week(path: Path, warn: Warn) -> Week:
    raw = parse_json(read_text(path, warn), str(path))
    problems = Problems(str(path), warn, locate_in(raw))
    fields = Cleaner(problems).clean(Week, raw)
    check_week(fields, problems)
    return build(Week, fields, problems)
