package bundle

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"pwq/model/atomicfile"
)

// Folder is where an export goes.
type Folder struct {
	Path      string
	Overwrite bool              // replace whatever is in the way
	Kept      func(path string) // is told of each edited file that is left alone; may be nil
}

// Sub returns a folder within f.
func (f Folder) Sub(name string) Folder {
	f.Path = filepath.Join(f.Path, name)
	return f
}

// Recognise says how to tell an earlier export's version of a file that has been added. Otherwise it is known by its first
// line, which must then stay the same from release to release.
func (b *Bundle) Recognise(path string, isOwn func(old []byte) bool) { b.files[path].isOwn = isOwn }

// Containing recognises the files that hold a text.
func Containing(text string) func([]byte) bool {
	return func(old []byte) bool { return bytes.Contains(old, []byte(text)) }
}

// Editable marks a file as one that users may edit, and that is then left alone. It gets a checksum in a last line, for
// which comment is the format.
func (b *Bundle) Editable(path, comment string) { b.files[path].comment = comment }

// Example marks an editable file of which a user may have changed every line.
func (b *Bundle) Example(path, comment string) {
	b.Editable(path, comment)
	b.Recognise(path, func([]byte) bool { return true })
}

// sealed returns a content as it is written.
func (f *file) sealed(content []byte) []byte {
	if f.comment == "" {
		return content
	}
	sum := sha256.Sum256(content)
	seal := fmt.Sprintf("Once this file is edited, pwq export leaves it alone. Checksum %x.", sum[:8])
	return fmt.Appendf(slices.Clip(content), f.comment+"\n", seal)
}

func (f *file) wasEdited(old []byte) bool {
	old = plain(old)
	lastLine := bytes.LastIndexByte(bytes.TrimSuffix(old, []byte("\n")), '\n') + 1
	return f.comment != "" && !bytes.Equal(old, f.sealed(old[:lastLine])) && !bytes.Equal(old, f.content)
}

func (f *file) hasSameFirstLine(old []byte) bool {
	ours, _, _ := bytes.Cut(f.content, []byte("\n"))
	theirs, _, _ := bytes.Cut(plain(old), []byte("\n"))
	return bytes.Equal(ours, bytes.TrimSpace(theirs))
}

// plain undoes what an editor or a checkout on Windows does to a file that nobody has changed.
func plain(text []byte) []byte {
	return bytes.ReplaceAll(bytes.TrimPrefix(text, []byte("\ufeff")), []byte("\r\n"), []byte("\n"))
}

// Write puts the files under a folder and leaves others there alone. It writes nothing if one of them would replace a file
// that no export wrote. Each is replaced by renaming, so a tool that has the old library loaded goes on running.
func (b *Bundle) Write(to Folder) error {
	if b.err != nil {
		return b.err
	}
	names := slices.Sorted(maps.Keys(b.files))
	edited := map[string]bool{}
	for _, name := range names {
		f, path := b.files[name], to.Sub(name).Path
		old, err := atomicfile.Replaced(path)
		switch {
		case err != nil:
			return fmt.Errorf("nothing was written: %w", err)
		case len(old) == 0 || to.Overwrite:
		case !f.isOwn(old):
			return fmt.Errorf("nothing was written: %s is in the way, and is not from an earlier export of this name; "+
				"choose another name or folder, or give --overwrite and lose it, with any edits to the example", path)
		default:
			edited[name] = f.wasEdited(old)
		}
	}
	for _, name := range names {
		f, path := b.files[name], to.Sub(name).Path
		if edited[name] {
			if to.Kept != nil {
				to.Kept(path)
			}
			continue
		}
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return fmt.Errorf("cannot write into %s: %w", to.Path, err)
		}
		err := atomicfile.Write(path, func(w io.Writer) error {
			_, err := w.Write(f.sealed(f.content))
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}
