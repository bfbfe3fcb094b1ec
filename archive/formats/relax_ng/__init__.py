"""A validator of XML against RELAX NG patterns, which says what is wrong and where. It knows no particular grammar."""
