package search

import (
	"path"
	"strings"
	"unicode"

	"simpan/internal/fault"
	"simpan/internal/search/words"
)

const (
	// folderExtension stands for a folder. No name can end in it.
	folderExtension  = "/"
	longestExtension = 16
)

func extensionOf(name string, isFolder bool) string {
	if isFolder {
		return folderExtension
	}
	if extension := words.Fold(strings.TrimPrefix(path.Ext(name), ".")); isExtension(extension) {
		return extension
	}
	return ""
}

func isExtension(text string) bool {
	return text != "" && len(text) <= longestExtension &&
		!strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// parseType reads the filter by type.
func parseType(text string) (extensions []string, filesOnly bool, err error) {
	kind := words.Fold(strings.TrimSpace(text))
	if kind == "" || kind == "file" {
		return nil, kind == "file", nil
	}
	if family := familyOf(kind); family != "" {
		return strings.Fields(family), false, nil
	}
	if kind = strings.TrimPrefix(kind, "."); !isExtension(kind) {
		return nil, false, fault.InField("type", "%q is neither an extension such as pdf nor one of "+
			"folder, file, document, spreadsheet, presentation, text, image, audio, video and archive", text)
	}
	return []string{kind}, false, nil
}

func familyOf(kind string) string {
	switch kind {
	case "folder":
		return folderExtension
	case "document":
		return "doc docx docm dotx odt ott fodt rtf pages pdf"
	case "spreadsheet":
		return "xls xlsx xlsm xltx ods ots fods csv tsv numbers"
	case "presentation":
		return "ppt pptx pptm ppsx potx odp otp fodp key"
	case "text":
		return "txt text md markdown rst log htm html xhtml"
	case "image":
		return "jpg jpeg png gif webp bmp tif tiff svg heic avif"
	case "audio":
		return "mp3 wav flac ogg opus m4a aac wma"
	case "video":
		return "mp4 m4v mov avi mkv webm wmv mpg mpeg"
	case "archive":
		return "zip 7z rar tar gz tgz bz2 xz zst"
	}
	return ""
}
