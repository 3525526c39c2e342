// Package tesseract reads the text in pictures, in Malay and English.
package tesseract

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"simpan/internal/document/sandbox"
)

// ErrUnreadable means that Tesseract failed on a picture.
var ErrUnreadable = errors.New("tesseract cannot read the picture")

// Installed reports whether pictures can be read.
func Installed() bool {
	_, err := exec.LookPath("tesseract")
	return err == nil
}

const languages = "msa+eng"

// MissingLanguages names those that Tesseract is asked for and has no data for.
func MissingLanguages(ctx context.Context) ([]string, error) {
	listed, err := exec.CommandContext(ctx, "tesseract", "--list-langs").CombinedOutput()
	present := strings.Fields(string(listed))
	return slices.DeleteFunc(strings.Split(languages, "+"), func(language string) bool { return slices.Contains(present, language) }), err
}

// Page is what a picture says.
type Page struct {
	Text string
	// Edges holds the lines at its top and bottom.
	Edges string
}

// Read reads a page, which draw gives as a PGM or TIFF file, turned clockwise by right angles.
// Each run of Tesseract has the limits of processor time and memory.
func Read(ctx context.Context, draw func(turns int) ([]byte, error), limit time.Duration, memory int64) (Page, error) {
	r := &runner{limit: limit, memory: memory}
	page, err := r.read(ctx, draw)
	return page, cmp.Or(r.killed, err)
}

func (r *runner) read(ctx context.Context, draw func(turns int) ([]byte, error)) (Page, error) {
	picture, err := draw(0)
	if err != nil {
		return Page{}, err
	}
	best, err := r.recognise(ctx, picture, localThreshold...)
	if err != nil || best.isGood() {
		return best.page(), err
	}
	// The page may be faint or light on dark, or have been fed in sideways.
	if other, err := r.recognise(ctx, picture); err == nil && other.isBetterThan(best) {
		best = other
	}
	if best.isGood() || len(best.words) == 0 {
		return best.page(), ctx.Err()
	}
	if turns := r.orientation(ctx, picture); turns != 0 {
		if picture, err = draw(turns); err != nil {
			return Page{}, err
		}
		if other, err := r.recognise(ctx, picture, localThreshold...); err == nil && other.isBetterThan(best) {
			best = other
		}
	}
	return best.page(), ctx.Err()
}

// localThreshold keeps the part of a photograph that lies in shadow.
var localThreshold = []string{"-c", "thresholding_method=2"}

type runner struct {
	limit  time.Duration
	memory int64
	// killed is set once any run was killed, since that run might have given the best reading.
	killed error
}

func (r *runner) recognise(ctx context.Context, picture []byte, options ...string) (reading, error) {
	// Tesseract goes on without a language that it lacks.
	table, err := r.run(ctx, picture, append([]string{"-l", languages, "-c", "tessedit_create_tsv=1"}, options...))
	return parseTable(string(table)), err
}

var rotation = regexp.MustCompile(`Rotate: (\d+)`)

// orientation is the number of turns that set the picture upright, or 0 if Tesseract cannot tell.
func (r *runner) orientation(ctx context.Context, picture []byte) int {
	report, _ := r.run(ctx, picture, append([]string{"--psm", "0", "-c", "min_characters_to_try=10"}, localThreshold...))
	match := rotation.FindSubmatch(report)
	if match == nil {
		return 0
	}
	degrees, _ := strconv.Atoi(string(match[1]))
	return degrees / 90 % 4
}

func (r *runner) run(ctx context.Context, picture []byte, options []string) ([]byte, error) {
	// Tesseract takes any other input for a list of files and addresses.
	isTIFF := bytes.HasPrefix(picture, []byte("II*\x00")) || bytes.HasPrefix(picture, []byte("MM\x00*"))
	if !bytes.HasPrefix(picture, []byte("P5\n")) && (!isTIFF || !sandbox.Isolates()) {
		return nil, ErrUnreadable
	}
	binary, err := exec.LookPath("tesseract")
	if err != nil {
		return nil, err
	}
	program := sandbox.Program{Path: binary, Args: append([]string{"stdin", "stdout"}, options...), Env: []string{"OMP_THREAD_LIMIT=1"}}
	prefix := filepath.Dir(filepath.Dir(binary))
	program.Rules = sandbox.Rules{Memory: r.memory, Read: []string{
		prefix + "/lib", prefix + "/share/tessdata", "/usr/share/tesseract-ocr", "/usr/share/tesseract", "/usr/share/tessdata",
	}}
	if data := os.Getenv("TESSDATA_PREFIX"); data != "" {
		program.Env, program.Rules.Read = append(program.Env, "TESSDATA_PREFIX="+data), append(program.Rules.Read, data)
	}
	output, code, err := sandbox.Run(ctx, program, picture, r.limit)
	if errors.Is(err, sandbox.ErrKilled) {
		r.killed = err
	}
	if err == nil && code != 0 {
		return nil, ErrUnreadable
	}
	return output, err
}
