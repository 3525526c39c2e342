package document

import (
	"context"
	"strings"

	"simpan/internal/document/libreoffice"
	"simpan/internal/document/sandbox"
	"simpan/internal/document/tesseract"
	"simpan/internal/finding"
)

// CheckPrograms says what is lost for want of isolation or of an optional program.
func CheckPrograms(ctx context.Context) []finding.Finding {
	isolation := finding.OK("programs.sandbox", "Documents are parsed in isolation from files and the network.")
	if !sandbox.Isolates() {
		isolation = finding.Warning("programs.sandbox", "This system cannot fully isolate the parsing of documents, so LibreOffice is not used.",
			"Use Linux with Landlock and seccomp, and let a container's profile allow both.")
	}
	return []finding.Finding{isolation, checkLibreOffice(), checkTesseract(ctx)}
}

func checkLibreOffice() finding.Finding {
	const subject, install = "programs.libreoffice", "Install LibreOffice's Writer, Calc and Impress, with soffice on PATH."
	switch {
	case !libreoffice.Available():
		return finding.Warning(subject, "LibreOffice is not available, so the viewer cannot show the layout of office documents.", install)
	case !libreoffice.Complete():
		return finding.Warning(subject, "LibreOffice lacks Writer, Calc or Impress, so the viewer cannot show the layout of that one's documents.", install)
	}
	return finding.OK(subject, "LibreOffice is installed.")
}

func checkTesseract(ctx context.Context) finding.Finding {
	const subject, install = "programs.tesseract", "Install Tesseract with English and Malay; in Debian, tesseract-ocr and tesseract-ocr-msa."
	if !tesseract.Installed() {
		return finding.Warning(subject, "Tesseract is not installed, so scans are not searched or checked for markings.", install)
	}
	missing, err := tesseract.MissingLanguages(ctx)
	switch {
	case err != nil:
		return finding.Warning(subject, "Tesseract does not run: "+err.Error(), install)
	case len(missing) > 0:
		return finding.Warning(subject, "Tesseract lacks the data for "+strings.Join(missing, " and ")+".", install)
	}
	return finding.OK(subject, "Tesseract reads English and Malay.")
}
