"""The most that an input may hold. Each lies far above real use; past it, reading stops at once."""

FILE_BYTES = 64 * 2**20
UNPACKED_WORKBOOK_BYTES = 256 * 2**20
NESTING = 20
JSON_GROUPS = 2_000_000  # objects and lists
FIELDS = 1_000  # in one object or header row
ERRORS = 10_000
ROWS = 1_048_576
CELLS = 10_000_000
NAME_LENGTH = 200
SHAPE_LENGTH = 20_000
NUMBER = 10**9
COUNT = 10**6
MINUTES = 10**7

DAYS = 31
DAYS_SPANNED = 92
SITES = 5_000
TRUCKS = 5_000
ROADS = 500_000
PRODUCTS = 500
STOCKS = 100_000
NOTICES = 10_000
LOADS = 100_000
DAILY_LOADS = 100
