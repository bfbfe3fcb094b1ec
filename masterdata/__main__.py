import sys
from pathlib import Path

if __name__ == "__main__":
    # `python -m` puts the current folder first on the path, where someone's own models.py would hide our package.
    if not sys.flags.safe_path and Path(sys.path[0]).resolve() != Path(__file__).resolve().parents[1]:
        del sys.path[0]
    from masterdata.cli import main

    main()
