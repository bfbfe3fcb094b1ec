"""What every subject builds on: problems, languages, jobs, backups, rights and the write path."""
