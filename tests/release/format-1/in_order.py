import sys
from pathlib import Path

count = int(Path(sys.argv[1]).read_text().partition("DIMENSION :")[2].split()[0])
Path(sys.argv[2]).write_text(" ".join(map(str, range(1, count + 1))))
