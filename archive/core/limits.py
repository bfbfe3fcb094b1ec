"""How much input is accepted. docs/operations.md lists these for users."""

FILE_BYTES = 64 * 2**20
PROFILE_FILE_BYTES = 8 * 2**20
WORKBOOK_BYTES = 4 * FILE_BYTES
"""Once unzipped. A sheet's XML is several times the size of the same table as CSV."""
PACKAGE_BYTES = 2**30
"""Once inflated, for one that is sent whole."""
PACKAGE_FILES = 250_000
IDENTIFIED_BYTES = 2**31
"""The format of a larger file is not looked for, since that needs a copy of it."""
RECORD_BYTES = 4 * 2**20
RECORDS = 100_000
IDENTIFIER_LENGTH = 512
SEARCH_LENGTH = 500
JSON_DEPTH = 64
XML_DEPTH = 256
OUTLINE_ENTRIES = 10_000
OUTLINE_DEPTH = 60
"""Each level of an outline takes up to three of the XML of its grammar."""
ANCESTORS = 1_000
ANCESTORS_IN_A_WRITE = 2_000_000
"""Of all the units that it stores, added together: 100,000 units that each have 20 above them."""
PROBLEMS = 1_000
TRANSFER_PROBLEMS = 250_000
"""Errors, and as many warnings, that the reply and the report of a transfer count and list."""
REFUSAL_BYTES = 6 * 2**10
"""Of the problems that the journal keeps for one refused write."""

HEAVY_BYTES = 2**20
HEAVY_JOBS = 4
READ_BYTES = 3 * FILE_BYTES
JOB_MEGABYTES = 1_600
JOB_SECONDS = 120
THREAD_WAIT_SECONDS = 3
TURN_SECONDS = 300
SUBSCRIPTIONS = 2_500
"""That one key or one person has open in one worker."""
