package widget

import (
	"fmt"
	"image/color"
	"strings"

	"github.com/boombuler/barcode/qr"

	"simpan/internal/fault"
)

// QRCode is an SVG path on a square of Side units.
type QRCode struct {
	Path string
	Side int
}

// NewQRCode encodes a text.
func NewQRCode(text string) (QRCode, error) {
	const margin = 4 // the quiet zone that scanners need
	code, err := qr.Encode(text, qr.M, qr.Auto)
	if err != nil {
		return QRCode{}, fault.New(fault.Invalid, "the form could not be read; send it again")
	}
	var path strings.Builder
	side := code.Bounds().Dx()
	for y := range side {
		for x := range side {
			if gray, _ := color.GrayModel.Convert(code.At(x, y)).(color.Gray); gray.Y == 0 {
				fmt.Fprintf(&path, "M%d %dh1v1h-1z", x+margin, y+margin)
			}
		}
	}
	return QRCode{path.String(), side + 2*margin}, nil
}
