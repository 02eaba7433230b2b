"""The DuckDB file under `plans/` that holds weeks, versions, news, menus and hand-offs."""
