"""What a transfer's producer is told: SEDA's reply, a page and a table.

`examination.py` records what a check saw and found, as plain data that a receipt can hold. `account.py` reads that
back, in one language, for `reply.py`, `page.py` and `table.py`. They run only when a caller asks for their file.
"""
