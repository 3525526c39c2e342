// Package libreoffice converts documents to PDF. LibreOffice follows a document's links
// to files and addresses, so it runs only where the sandbox keeps it from both.
package libreoffice

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"simpan/internal/document/sandbox"
)

// The ways in which a conversion fails, beside sandbox.ErrTooSlow.
var (
	ErrUnavailable = errors.New("LibreOffice is not installed, or this system cannot isolate it")
	ErrUnreadable  = errors.New("LibreOffice cannot read the document")
	ErrTooLarge    = errors.New("the converted document is too large")
)

// Available reports whether documents can be converted.
func Available() bool { return program() != "" }

// Complete reports whether Writer, Calc and Impress are all installed.
func Complete() bool { return !lacksApplication(program()) }

// program is the binary behind the soffice script, which would start further processes.
func program() string {
	script, err := exec.LookPath("soffice")
	if err != nil || !sandbox.Isolates() {
		return ""
	}
	if script, err = filepath.EvalSymlinks(script); err != nil {
		return ""
	}
	binary, _ := exec.LookPath(filepath.Join(filepath.Dir(script), "soffice.bin"))
	return binary
}

// lacksApplication reports whether Writer, Calc or Impress, which are packaged apart, is missing.
func lacksApplication(binary string) bool {
	return slices.ContainsFunc([]string{"libswlo.so", "libsclo.so", "libsdlo.so"}, func(library string) bool {
		_, err := os.Stat(filepath.Join(filepath.Dir(binary), library))
		return err != nil
	})
}

// settings are the system's files that LibreOffice reads, beside its own folder.
var settings = []string{
	"/etc/libreoffice", "/usr/share/libreoffice", "/var/lib/libreoffice", "/var/spool/libreoffice", "/usr/share/liblangtag",
	"/etc/fonts", "/usr/share/fontconfig", "/var/cache/fontconfig", "/usr/share/icu", "/usr/share/zoneinfo", "/dev/urandom",
}

// ToPDF converts a document of any format that LibreOffice recognises, within limits of processor time, memory and size.
func ToPDF(ctx context.Context, document []byte, limit time.Duration, memory, largest int64) ([]byte, error) {
	binary := program()
	if binary == "" {
		return nil, ErrUnavailable
	}
	folder, remove, err := newScratch(int64(len(document)))
	if err != nil {
		return nil, err
	}
	defer remove()
	input := filepath.Join(folder, "document")
	if err := os.WriteFile(input, document, 0o600); err != nil {
		return nil, err
	}
	conversion := sandbox.Program{
		Path: binary,
		Args: []string{"-env:UserInstallation=file://" + folder + "/profile", "-env:OSL_SOCKET_PATH=" + folder,
			"--headless", "--norestore", "--nolockcheck", "--convert-to", "pdf", "--outdir", folder, input},
		Env:   []string{"HOME=" + folder, "TMPDIR=" + folder, "LC_ALL=C.UTF-8", "SAL_USE_VCLPLUGIN=svp", "SAL_DISABLE_OPENCL=1", "MAX_CONCURRENCY=1"},
		Rules: sandbox.Rules{Read: append(settings, filepath.Dir(filepath.Dir(binary))), Write: []string{folder}, Memory: memory},
	}
	const madeProfile = 81 // it asks to be started again
	_, code, err := sandbox.Run(ctx, conversion, nil, limit)
	if err == nil && code == madeProfile {
		_, code, err = sandbox.Run(ctx, conversion, nil, limit)
	}
	if err != nil {
		return nil, err
	}
	switch output, err := os.Lstat(input + ".pdf"); {
	case err != nil && lacksApplication(binary):
		return nil, ErrUnavailable
	case err != nil, code != 0, !output.Mode().IsRegular():
		return nil, ErrUnreadable
	case output.Size() > largest:
		return nil, ErrTooLarge
	}
	return os.ReadFile(input + ".pdf")
}
