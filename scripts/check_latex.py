"""Compile a study's report.tex, and fail on an error, an overfull box or a Type 3 font.

    python scripts/check_latex.py results/paper

It needs pdflatex and pdffonts (Debian: texlive-latex-recommended, poppler-utils), so CI does not
run it. It leaves report.pdf in the study's folder.
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory


def problems(folder: Path) -> list[str]:
    with TemporaryDirectory() as scratch:
        command = ["pdflatex", "-interaction=nonstopmode", f"-output-directory={scratch}", "report"]
        status = subprocess.run(command, cwd=folder, capture_output=True, check=False).returncode
        log = Path(scratch, "report.log").read_text(errors="replace")
        found = re.findall(r"^(?:!|Overfull|Missing character).*\n.*", log, re.MULTILINE)
        if status:
            return found or [f"pdflatex ended with status {status}."]
        pdf = shutil.copy(Path(scratch, "report.pdf"), folder)
    fonts = subprocess.check_output(["pdffonts", pdf], text=True).splitlines()
    return found + [font for font in fonts if "Type 3" in font]


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "results/paper")
    if not (folder / "report.tex").exists():
        sys.exit(f"{folder} has no report.tex. Run its study first.")
    if missing := [tool for tool in ("pdflatex", "pdffonts") if not shutil.which(tool)]:
        sys.exit(f"Install {' and '.join(missing)}.")
    if found := problems(folder):
        sys.exit("\n".join(found))
    print(f"{folder / 'report.pdf'} has no overfull box and no Type 3 font.")
