"""Values and files as people and programs write them: tables, JSON, XML, RELAX NG and SEDA. No database."""
