package document

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// ReadFile returns the bytes of a file, which may be a pipe or a device, within the size limit.
func ReadFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, cannotRead(path, err)
	}
	defer file.Close()

	var content bytes.Buffer
	if info, err := file.Stat(); err == nil {
		if info.IsDir() {
			return nil, cannotRead(path, errors.New("it is a folder"))
		}
		if info.Size() > MaxBytes {
			return nil, tooLong(path)
		}
		content.Grow(int(max(info.Size(), 0)) + bytes.MinRead)
	}
	if _, err := content.ReadFrom(io.LimitReader(file, MaxBytes+1)); err != nil {
		return nil, cannotRead(path, err)
	}
	if content.Len() > MaxBytes {
		return nil, tooLong(path)
	}
	return content.Bytes(), nil
}

func cannotRead(path string, err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return fmt.Errorf("cannot read %s: %w", path, err)
}

func tooLong(name string) error {
	return fmt.Errorf("%s: too large: the limit is %d MB", name, MaxBytes>>20)
}

// Decode returns data without a byte-order mark and with \n for every line end. UTF-16 becomes UTF-8; the bytes of a
// legacy code page are left for Parse.
func Decode(name string, data []byte) (string, error) {
	if len(data) > MaxBytes {
		return "", tooLong(name)
	}
	data, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	// C callers count a closing NUL, and DOS tools end a file with Ctrl-Z.
	text := strings.TrimRight(string(data), "\x00\x1a")
	if err != nil || strings.Contains(text, "\x00") {
		return "", fmt.Errorf("%s: this is a binary file, or text in a rare encoding; expected TOML saved as UTF-8", name)
	}
	// A file that was converted twice has \r\r\n.
	text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\r\n", "\n"), "\r\n", "\n")
	return strings.NewReplacer("\r", "\n").Replace(text), nil
}
